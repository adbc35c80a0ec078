package config

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// baselineKeys are the keys whose change discards a baseline. A new key that changes the frames
// may join them only if it is not printed at its default, or an upgrade would discard every baseline.
var baselineKeys = strings.Fields(`
	name kind path fps loop channel mrc_rows hide_names
	alpha roi mask threads repair dark flat pixel_um preview_s segment
	method min_strength fisher_filter fisher_min_scale fisher_max_scale fisher_directions
	wavelet_filter wavelet_preset wavelet_levels wavelet_ratios wavelet_separate wavelet_single_stage
	wavelet_equalise wavelet_tile hurst_statistic hurst_subsampling
	input format mosaic width height timeout_s controls protocol baud command directory pixel_format lossy
	scene seed hurst h1 h2 hurst_by_angle topothesy angle_deg half_width_deg spread_deg depth phi range_px ratio
	vector_field orientation_image trend camera photons blur_px contrast vignetting faults fault_every fault_frames
	gate trigger chip line active bias debounce_ms delay_ms hold_ms frames`)

// baselineKeyEnd says nothing about a source. It ends the hashed text because it did in the stored keys.
const baselineKeyEnd = `
[alerts]
enabled = false
ignore = []
learn_frames = 0
drift_frames = 0
raise_frames = 0
clear_frames = 0
added_blur_px = 0.0
strength_change = 0.0
stripe_ratio = 0.0
clipped_share = 0.0
light_share = 0.0
dropped_share = 0.0
`

// BaselineKey stands for the settings under which a baseline was learnt. It leaves out
// those that one may want to tune while a fault lasts, and that cannot change a frame.
func (s Source) BaselineKey() string {
	hash := sha256.New()
	s.Alerts.Mask.Digest(hash)
	s.Segmentation, s.Analysis.Threads = Segmentation{}, 0
	toml.NewEncoder(hash).Encode(tableOf(onlyBaselineKeys(s.printed()))) // check prints the same, and would report an error
	hash.Write([]byte(baselineKeyEnd))
	return fmt.Sprintf("%x", hash.Sum(nil))
}

func onlyBaselineKeys(keys []Key) (kept []Key) {
	for _, key := range keys {
		if inner, isTable := key.Value.([]Key); isTable {
			key.Value = onlyBaselineKeys(inner)
		}
		if slices.Contains(baselineKeys, key.Name) {
			kept = append(kept, key)
		}
	}
	return kept
}
