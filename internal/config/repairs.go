package config

import (
	"isograin/analysis"
	"isograin/internal/config/methods"
)

// Repairs is where the settings on artefacts came from. They take effect through Source.Analysis.
type Repairs struct {
	DarkFile, FlatFile string
	// PixelUM is a pixel's width, or its width and height, or empty.
	PixelUM []float64
}

var repairsPart = part{keys: []string{"repair", "dark", "flat", "pixel_um"}, read: readRepairs, printed: printedRepairs}

func readRepairs(t Table, source *Source) {
	options, repairs := &source.Analysis, &source.Repairs
	choices := []string{string(analysis.RepairContrast), string(analysis.RepairAll), string(analysis.RepairOff)}
	switch t.values["repair"] {
	case true:
	case false:
		options.Repair = analysis.RepairOff
	default:
		t.Choice("repair", choices, (*string)(&options.Repair))
	}
	if value, set := t.values["pixel_um"]; set {
		if repairs.PixelUM = numbersIn(value); !methods.SetPixelSize(options, repairs.PixelUM) {
			t.Fail("pixel_um", "must be a size in micrometres above 0, such as 0.65, or [width, height], without quotes")
		}
	}
	t.Path("dark", &repairs.DarkFile)
	t.Path("flat", &repairs.FlatFile)
}

// numbersIn returns a number or a list of them, or nil for anything else.
func numbersIn(value any) (numbers []float64) {
	items, isList := value.([]any)
	if !isList {
		items = []any{value}
	}
	for _, item := range items {
		switch item := item.(type) {
		case int64:
			numbers = append(numbers, float64(item))
		case float64:
			numbers = append(numbers, item)
		default:
			return nil
		}
	}
	return numbers
}

func printedRepairs(source Source) []Key {
	keys := []Key{{"repair", string(source.Analysis.Repair)}}
	if path := source.Repairs.DarkFile; path != "" {
		keys = append(keys, Key{"dark", path})
	}
	if path := source.Repairs.FlatFile; path != "" {
		keys = append(keys, Key{"flat", path})
	}
	if sides := source.Repairs.PixelUM; len(sides) == 1 {
		keys = append(keys, Key{"pixel_um", sides[0]})
	} else if len(sides) == 2 {
		keys = append(keys, Key{"pixel_um", sides})
	}
	return keys
}
