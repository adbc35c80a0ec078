package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"isograin/internal/device/gpio"
	"isograin/internal/monitor/alert"
)

// Lines names a source's GPIO lines. Each is nil if there is none.
type Lines struct {
	Input *InputLine
	Alarm *AlarmLine
}

// InputLine is a gate or a trigger.
type InputLine struct {
	gpio.Address
	ActiveLow       bool
	Bias            gpio.Bias
	Debounce, Delay time.Duration
	// Hold belongs to a gate.
	Hold time.Duration
	// Frames is 0 for a gate; it and Timeout belong to a trigger.
	Frames  int
	Timeout time.Duration
}

// AlarmLine is an output that is on while one of the given kinds of alert is active.
type AlarmLine struct {
	gpio.Address
	ActiveLow bool
	Alerts    []string
	OnAtExit  bool
}

const (
	defaultChip           = "/dev/gpiochip0"
	defaultDebounce       = 5 * time.Millisecond
	defaultTriggerTimeout = 30 * time.Second
	// maxDebounce is short because a frame may have to wait that long for its answer.
	maxDebounce = time.Second
)

var (
	inputLineKeys = []string{"chip", "line", "active", "bias", "debounce_ms", "delay_ms"}
	gateKeys      = slices.Concat(inputLineKeys, []string{"hold_ms"})
	triggerKeys   = slices.Concat(inputLineKeys, []string{"frames", "timeout_s"})
	alarmKeys     = []string{"chip", "line", "active", "alerts", "at_exit"}

	biases     = []string{string(gpio.BiasAsIs), string(gpio.BiasNone), string(gpio.PullUp), string(gpio.PullDown)}
	alarmKinds = alert.KindNames()
)

var linesPart = part{
	keys:    []string{"gate", "trigger", "alarm"},
	inner:   slices.Concat(gateKeys, triggerKeys, alarmKeys),
	read:    readLines,
	printed: printedLines,
}

func readLines(t table, source *Source) {
	lines := &source.Lines
	if gate, set := lineTable(t, "gate", gateKeys); set {
		lines.Input = readInputLine(gate)
		lineDuration(gate, "hold_ms", time.Millisecond, 0, time.Hour, &lines.Input.Hold)
	}
	if trigger, set := lineTable(t, "trigger", triggerKeys); set {
		if lines.Input != nil {
			t.fail("trigger", "a source has a gate or a trigger, not both")
		}
		lines.Input = readInputLine(trigger)
		lines.Input.Frames, lines.Input.Timeout = 1, defaultTriggerTimeout
		integer(trigger, "frames", 1, 1_000_000, &lines.Input.Frames)
		lineDuration(trigger, "timeout_s", time.Second, time.Millisecond, 24*time.Hour, &lines.Input.Timeout)
	}
	if alarm, set := lineTable(t, "alarm", alarmKeys); set {
		lines.Alarm = readAlarmLine(alarm)
		if lines.Input != nil && lines.Input.Address == lines.Alarm.Address && lines.Alarm.Line != "" {
			alarm.fail("line", "%v is already this source's input", lines.Alarm.Address)
		}
	}
}

// CheckSharedLines finds a line that the source and an earlier one cannot both have as they ask, and the key at fault.
func CheckSharedLines(earlier []Source, source Source) (key string, err error) {
	in, alarm := source.Lines.Input, source.Lines.Alarm
	inputKey := "gate"
	if in != nil && in.Frames > 0 {
		inputKey = "trigger"
	}
	for _, other := range earlier {
		otherIn, otherAlarm := other.Lines.Input, other.Lines.Alarm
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

func lineTable(t table, key string, known []string) (table, bool) {
	child := table{doc: t.doc, at: t.at.key(key)}
	set := typed(t, key, "a table, headed [source."+key+"]", &child.values)
	child.rejectUnknown(known)
	return child, set
}

func readInputLine(t table) *InputLine {
	line := &InputLine{Address: readLineAddress(t), ActiveLow: readEither(t, "active", "high", "low"), Debounce: defaultDebounce}
	bias := string(gpio.BiasAsIs)
	t.choice("bias", biases, &bias)
	line.Bias = gpio.Bias(bias)
	lineDuration(t, "debounce_ms", time.Millisecond, 0, maxDebounce, &line.Debounce)
	lineDuration(t, "delay_ms", time.Millisecond, 0, time.Hour, &line.Delay)
	return line
}

func readAlarmLine(t table) *AlarmLine {
	line := &AlarmLine{
		Address: readLineAddress(t), ActiveLow: readEither(t, "active", "high", "low"),
		OnAtExit: readEither(t, "at_exit", "off", "on"), Alerts: slices.Clone(alarmKinds),
	}
	if t.list("alerts", &line.Alerts) && len(line.Alerts) == 0 {
		t.fail("alerts", "must name at least one of %s", strings.Join(alarmKinds, ", "))
	}
	for i, kind := range line.Alerts {
		if line.Alerts[i] = strings.ToLower(strings.TrimSpace(kind)); !slices.Contains(alarmKinds, line.Alerts[i]) {
			t.fail("alerts", "%q is not one of %s", kind, strings.Join(alarmKinds, ", "))
		}
	}
	return line
}

func readLineAddress(t table) gpio.Address {
	address := gpio.Address{Chip: defaultChip}
	if t.text("chip", &address.Chip) {
		number, isDeviceName := strings.CutPrefix(address.Chip, "gpiochip")
		if _, err := strconv.ParseUint(number, 10, 16); isDeviceName && err == nil {
			address.Chip = "/dev/" + address.Chip
		} else if address.Chip == "" || address.Chip[0] == '/' {
			t.path("chip", &address.Chip)
		}
	}
	if !t.require("line") {
		return address
	}
	value := t.values["line"]
	if name, isText := value.(string); isText {
		if number, err := strconv.ParseInt(name, 10, 64); err == nil {
			value = number
		} else {
			address.Line = name
		}
	}
	if number, whole := value.(int64); whole && number >= 0 && number <= math.MaxUint16 {
		address.Line = strconv.FormatInt(number, 10)
	}
	if address.Line == "" {
		t.fail("line", "must be the line's number on its chip, from 0, or its name in quotes")
	}
	return address
}

// readEither reports whether a key that defaults to one word has the other.
func readEither(t table, key, usual, other string) bool {
	word := usual
	t.choice(key, []string{usual, other}, &word)
	return word == other
}

func lineDuration(t table, key string, unit, least, most time.Duration, target *time.Duration) {
	var value float64
	if !t.number(key, &value) {
		return
	}
	if low, high := inUnits(least, unit), inUnits(most, unit); value < low || value > high {
		t.fail(key, "must be from %v to %.0f, not %v", low, high, value)
		return
	}
	*target = time.Duration(math.Round(value * float64(unit)))
}

func inUnits(d, unit time.Duration) float64 { return float64(d) / float64(unit) }

func printedLines(source Source) (keys []printedKey) {
	if in := source.Lines.Input; in != nil {
		printed := append(printedLine(in.Address, in.ActiveLow), []printedKey{
			{"bias", in.Bias}, {"debounce_ms", inUnits(in.Debounce, time.Millisecond)}, {"delay_ms", inUnits(in.Delay, time.Millisecond)},
		}...)
		if in.Frames == 0 {
			keys = append(keys, printedKey{"gate", append(printed, printedKey{"hold_ms", inUnits(in.Hold, time.Millisecond)})})
		} else {
			printed = append(printed, printedKey{"frames", in.Frames}, printedKey{"timeout_s", inUnits(in.Timeout, time.Second)})
			keys = append(keys, printedKey{"trigger", printed})
		}
	}
	if alarm := source.Lines.Alarm; alarm != nil {
		atExit := "off"
		if alarm.OnAtExit {
			atExit = "on"
		}
		printed := append(printedLine(alarm.Address, alarm.ActiveLow), printedKey{"alerts", alarm.Alerts}, printedKey{"at_exit", atExit})
		keys = append(keys, printedKey{"alarm", printed})
	}
	return keys
}

func printedLine(address gpio.Address, activeLow bool) []printedKey {
	line, active := any(address.Line), "high"
	if number, err := strconv.Atoi(address.Line); err == nil {
		line = number
	}
	if activeLow {
		active = "low"
	}
	return []printedKey{{"chip", address.Chip}, {"line", line}, {"active", active}}
}
