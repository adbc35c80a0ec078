package config

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"periph.io/x/conn/v3/gpio"

	"isograin/internal/interlock"
	"isograin/internal/monitor/alert"
)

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

	biasNames  = []string{"as-is", "none", "pull-up", "pull-down"}
	biases     = []gpio.Pull{gpio.PullNoChange, gpio.Float, gpio.PullUp, gpio.PullDown}
	alarmKinds = alert.KindNames()
)

var gpioPart = part{
	keys:    []string{"gate", "trigger", "alarm"},
	inner:   slices.Concat(gateKeys, triggerKeys, alarmKeys),
	read:    readGPIO,
	printed: printedGPIO,
}

func readGPIO(t Table, source *Source) {
	lines := &source.GPIO
	if gate, set := lineTable(t, "gate", gateKeys); set {
		lines.Input = readInputLine(gate)
		lineDuration(gate, "hold_ms", time.Millisecond, 0, time.Hour, &lines.Input.Hold)
	}
	if trigger, set := lineTable(t, "trigger", triggerKeys); set {
		if lines.Input != nil {
			t.Fail("trigger", "a source has a gate or a trigger, not both")
		}
		lines.Input = readInputLine(trigger)
		lines.Input.Frames, lines.Input.Timeout = 1, defaultTriggerTimeout
		Integer(trigger, "frames", 1, 1_000_000, &lines.Input.Frames)
		lineDuration(trigger, "timeout_s", time.Second, time.Millisecond, 24*time.Hour, &lines.Input.Timeout)
	}
	if alarm, set := lineTable(t, "alarm", alarmKeys); set {
		lines.Alarm = readAlarmLine(alarm)
		if lines.Input != nil && lines.Input.Address == lines.Alarm.Address && lines.Alarm.Line != "" {
			alarm.Fail("line", "%v is already this source's input", lines.Alarm.Address)
		}
	}
}

func lineTable(t Table, key string, known []string) (line Table, set bool) {
	line = t.Child(key)
	line.rejectUnknown(known)
	return line, line.values != nil
}

func readInputLine(t Table) *interlock.InputLine {
	line := &interlock.InputLine{Address: readLineAddress(t), ActiveLow: readEither(t, "active", "high", "low"), Debounce: defaultDebounce}
	bias := biasNames[0]
	t.Choice("bias", biasNames, &bias)
	line.Bias = biases[slices.Index(biasNames, bias)]
	lineDuration(t, "debounce_ms", time.Millisecond, 0, maxDebounce, &line.Debounce)
	lineDuration(t, "delay_ms", time.Millisecond, 0, time.Hour, &line.Delay)
	return line
}

func readAlarmLine(t Table) *interlock.AlarmLine {
	line := &interlock.AlarmLine{
		Address: readLineAddress(t), ActiveLow: readEither(t, "active", "high", "low"),
		OnAtExit: readEither(t, "at_exit", "off", "on"), Alerts: slices.Clone(alarmKinds),
	}
	if t.List("alerts", &line.Alerts) && len(line.Alerts) == 0 {
		t.Fail("alerts", "must name at least one of %s", strings.Join(alarmKinds, ", "))
	}
	for i, kind := range line.Alerts {
		if line.Alerts[i] = strings.ToLower(strings.TrimSpace(kind)); !slices.Contains(alarmKinds, line.Alerts[i]) {
			t.Fail("alerts", "%q is not one of %s", kind, strings.Join(alarmKinds, ", "))
		}
	}
	return line
}

func readLineAddress(t Table) interlock.Address {
	address := interlock.Address{Chip: defaultChip}
	if t.Text("chip", &address.Chip) {
		number, isDeviceName := strings.CutPrefix(address.Chip, "gpiochip")
		if _, err := strconv.ParseUint(number, 10, 16); isDeviceName && err == nil {
			address.Chip = "/dev/" + address.Chip
		} else if address.Chip == "" || address.Chip[0] == '/' {
			t.Path("chip", &address.Chip)
		}
	}
	if !t.Require("line") {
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
		t.Fail("line", "must be the line's number on its chip, from 0, or its name in quotes")
	}
	return address
}

// readEither reports whether a key that defaults to one word has the other.
func readEither(t Table, key, usual, other string) bool {
	word := usual
	t.Choice(key, []string{usual, other}, &word)
	return word == other
}

func lineDuration(t Table, key string, unit, least, most time.Duration, target *time.Duration) {
	var value float64
	if !t.Number(key, &value) {
		return
	}
	if low, high := inUnits(least, unit), inUnits(most, unit); value < low || value > high {
		t.Fail(key, "must be from %v to %.0f, not %v", low, high, value)
		return
	}
	*target = time.Duration(math.Round(value * float64(unit)))
}

func inUnits(d, unit time.Duration) float64 { return float64(d) / float64(unit) }

func printedGPIO(source Source) (keys []Key) {
	if in := source.GPIO.Input; in != nil {
		printed := append(printedLine(in.Address, in.ActiveLow), []Key{
			{"bias", biasNames[slices.Index(biases, in.Bias)]}, {"debounce_ms", inUnits(in.Debounce, time.Millisecond)}, {"delay_ms", inUnits(in.Delay, time.Millisecond)},
		}...)
		if in.Frames == 0 {
			keys = append(keys, Key{"gate", append(printed, Key{"hold_ms", inUnits(in.Hold, time.Millisecond)})})
		} else {
			printed = append(printed, Key{"frames", in.Frames}, Key{"timeout_s", inUnits(in.Timeout, time.Second)})
			keys = append(keys, Key{"trigger", printed})
		}
	}
	if alarm := source.GPIO.Alarm; alarm != nil {
		atExit := "off"
		if alarm.OnAtExit {
			atExit = "on"
		}
		printed := append(printedLine(alarm.Address, alarm.ActiveLow), Key{"alerts", alarm.Alerts}, Key{"at_exit", atExit})
		keys = append(keys, Key{"alarm", printed})
	}
	return keys
}

func printedLine(address interlock.Address, activeLow bool) []Key {
	line, active := any(address.Line), "high"
	if number, err := strconv.Atoi(address.Line); err == nil {
		line = number
	}
	if activeLow {
		active = "low"
	}
	return []Key{{"chip", address.Chip}, {"line", line}, {"active", active}}
}
