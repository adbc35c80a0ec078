// Package interlock ties sources to GPIO lines: a gate or a trigger says which frames belong to an
// exposure, and an alarm is on while an alert is active. It works on periph's pins, and knows no driver.
package interlock

import (
	"fmt"
	"time"

	"periph.io/x/conn/v3/gpio"
)

// Address says which GPIO line is meant.
type Address struct {
	// Chip is a device file's path or a chip's label.
	Chip string
	// Line is a number on that chip or a line's name.
	Line string
}

func (a Address) String() string { return fmt.Sprintf("line %s of %s", a.Line, a.Chip) }

// Wiring names one source's GPIO lines. Each is nil if there is none.
type Wiring struct {
	Input *InputLine
	Alarm *AlarmLine
}

// InputLine is a gate or a trigger.
type InputLine struct {
	Address
	ActiveLow       bool
	Bias            gpio.Pull
	Debounce, Delay time.Duration
	// Hold belongs to a gate.
	Hold time.Duration
	// Frames is 0 for a gate; it and Timeout belong to a trigger.
	Frames  int
	Timeout time.Duration
}

// AlarmLine is an output that is on while one of the given kinds of alert is active.
type AlarmLine struct {
	Address
	ActiveLow bool
	Alerts    []string
	OnAtExit  bool
}

// Source is what the interlock needs to know of one.
type Source struct {
	Name string
	// Folder is set if the source watches one. Its files are then placed in time by their arrival.
	Folder string
	Wiring
}

// CheckShared finds a line that the source and an earlier one cannot both have as they ask, and the key at fault.
func CheckShared(earlier []Source, source Source) (key string, err error) {
	in, alarm := source.Input, source.Alarm
	inputKey := "gate"
	if in != nil && in.Frames > 0 {
		inputKey = "trigger"
	}
	for _, other := range earlier {
		otherIn, otherAlarm := other.Input, other.Alarm
		switch {
		case in != nil && otherIn != nil && in.Address == otherIn.Address && in.Bias != otherIn.Bias:
			return inputKey, fmt.Errorf("%v is shared with the source %q, so bias must be the same", in.Address, other.Name)
		case in != nil && otherAlarm != nil && in.Address == otherAlarm.Address:
			return inputKey, fmt.Errorf("%v is the alarm of the source %q", in.Address, other.Name)
		case alarm != nil && otherIn != nil && alarm.Address == otherIn.Address:
			return "alarm", fmt.Errorf("%v is the input of the source %q", alarm.Address, other.Name)
		case alarm != nil && otherAlarm != nil && alarm.Address == otherAlarm.Address &&
			(alarm.ActiveLow != otherAlarm.ActiveLow || alarm.OnAtExit != otherAlarm.OnAtExit):
			return "alarm", fmt.Errorf("%v is shared with the source %q, so active and at_exit must be the same", alarm.Address, other.Name)
		}
	}
	return "", nil
}
