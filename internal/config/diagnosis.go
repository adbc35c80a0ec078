package config

import (
	"isograin/internal/config/methods"
	"isograin/internal/monitor/alert"
)

var diagnosisPart = part{
	keys:     []string{"diagnose", "profile", "line_time_ms"},
	defaults: func(s *Source) { s.Analysis.Diagnose = true },
	read:     readDiagnosis,
	printed:  printedDiagnosis,
}

func readDiagnosis(t Table, source *Source) {
	t.Boolean("diagnose", &source.Analysis.Diagnose)
	if name := ""; t.Choice("profile", alert.ProfileNames(), &name) && alert.Profile(name) != alert.Material {
		source.Alerts.Settings.Profile = alert.Profile(name)
		requireDiagnosis(t, "profile", source)
	}
	if t.Number("line_time_ms", &source.LineTimeMS) {
		t.Check("line_time_ms", methods.SetLineTime(&source.Analysis, source.LineTimeMS))
		requireDiagnosis(t, "line_time_ms", source)
	}
}

func requireDiagnosis(t Table, key string, source *Source) {
	if !source.Analysis.Diagnose {
		t.Fail(key, "needs the diagnosis, which diagnose = false turns off")
	}
}

func printedDiagnosis(source Source) []Key {
	keys := []Key{{"diagnose", source.Analysis.Diagnose}, {"profile", source.Alerts.Profile()}}
	if source.LineTimeMS != 0 {
		keys = append(keys, Key{"line_time_ms", source.LineTimeMS})
	}
	return keys
}
