package config

// part is a group of the keys that every source has.
type part struct {
	// keys names a table, such as [source.alerts], by its last word.
	keys []string
	// inner lists the keys within those tables.
	inner []string
	// defaults may be nil.
	defaults func(*Source)
	read     func(Table, *Source)
	printed  func(Source) []Key
}

// parts are read in this order, after the keys of the analysis.
var parts = []part{gpioPart, repairsPart, segmentationPart, diagnosisPart, alertsPart}
