package alert

import (
	"fmt"
	"slices"
	"strings"
)

// Profile says what is worth an alert. The empty one is Material.
type Profile string

// The profiles.
const (
	// Survey is for a microscope whose specimen, field and magnification change. Only the instrument counts.
	Survey Profile = "survey"
	// Exposure is for single pictures. Each is judged by itself, so there is no baseline and no delay.
	Exposure Profile = "exposure"
	// Material is for a steady product under a camera. A change in the specimen counts too.
	Material Profile = "material"
)

// ProfileNames lists the profiles.
func ProfileNames() []string { return []string{string(Survey), string(Exposure), string(Material)} }

// ParseProfile reads a profile in any case.
func ParseProfile(name string) (Profile, error) {
	profile := strings.ToLower(strings.TrimSpace(name))
	if !slices.Contains(ProfileNames(), profile) {
		return "", fmt.Errorf("unknown profile %q; the profiles are %s", name, strings.Join(ProfileNames(), ", "))
	}
	return Profile(profile), nil
}
