package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"isograin/analysis"
	"isograin/internal/config/methods"
	"isograin/internal/process/maskfile"
)

// repairFlags say what is done about artefacts.
type repairFlags struct{ repair, dark, flat, pixelUM string }

func (f *repairFlags) add(set *pflag.FlagSet) {
	set.StringVar(&f.repair, "repair", string(analysis.RepairContrast),
		"the `methods` for which hot pixels, dead lines and borders are taken out: contrast, all or off")
	set.StringVar(&f.dark, "dark", "", "subtract the dark frame in this image `file`")
	set.StringVar(&f.flat, "flat", "", "divide by the flat field in this image `file`")
	set.StringVar(&f.pixelUM, "pixel-um", "", "a pixel's `size` in micrometres, or W,H (default: what the file declares)")
}

func (f *repairFlags) apply(options *analysis.Options) (err error) {
	options.Repair = analysis.Repair(strings.ToLower(strings.TrimSpace(f.repair)))
	if f.pixelUM != "" {
		var sides []float64
		for field := range strings.SplitSeq(f.pixelUM, ",") {
			side, _ := strconv.ParseFloat(strings.TrimSpace(field), 64) // 0 is refused next
			sides = append(sides, side)
		}
		if !methods.SetPixelSize(options, sides) {
			return fmt.Errorf("--pixel-um %q is not a size in micrometres above 0, such as 0.65, or a width and a height, such as 0.4,0.3", f.pixelUM)
		}
	}
	options.Calibration, err = maskfile.LoadCalibration(f.dark, f.flat)
	return err
}
