package daemon

import (
	"periph.io/x/conn/v3/gpio"

	"isograin/device"
	"isograin/internal/config"
	"isograin/internal/interlock"
)

// pinAt is replaced by tests, which have no chip.
var pinAt = func(address interlock.Address) gpio.PinIO { return device.GPIO(address.Chip, address.Line) }

func noGPIOLines() *interlock.Set { return interlock.NewSet(pinAt) }

func wiredSources(sources []config.Source) (wired []interlock.Source) {
	for _, source := range sources {
		wired = append(wired, interlock.Source{Name: source.Name, Folder: SpecOf(source).Folder, Wiring: source.GPIO})
	}
	return wired
}

// probePin reports why a line is not there, without claiming it.
func probePin(address interlock.Address) error {
	if pin, can := pinAt(address).(interface{ Probe() error }); can {
		return pin.Probe()
	}
	return nil
}
