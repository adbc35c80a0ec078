package main

import (
	"slices"
	"testing"

	"isograin/internal/simulate"
)

func TestTheDemoShowsEveryFaultOfTheSimulator(t *testing.T) {
	for _, fault := range simulate.FaultNames() {
		if fault != "findings" && !slices.Contains(simulated(demoConfig().Sources[0]).Microscope.Faults.Names, fault) {
			t.Errorf("it lacks %s", fault)
		}
	}
}
