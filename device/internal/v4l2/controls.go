package v4l2

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"golang.org/x/sys/unix"
)

// Control is a camera's setting, such as its exposure.
type Control struct {
	// Name is as v4l2-ctl spells it.
	Name  string
	query queryExtCtrl
	menu  []menuItem
}

const maxItemsShown = 24

type menuItem struct {
	index int64
	name  string
}

// ControlName spells a name as v4l2-ctl does: "White Balance, Automatic" is white_balance_automatic.
func ControlName(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(text), func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < '0' || r > '9')
	}), "_")
}

// renamed pairs the names of common controls before and after Linux 5.17, so that a configuration outlives an upgrade.
var renamed = [][2]string{
	{"exposure_auto", "auto_exposure"},
	{"exposure_absolute", "exposure_time_absolute"},
	{"exposure_auto_priority", "exposure_dynamic_framerate"},
	{"focus_auto", "focus_automatic_continuous"},
	{"white_balance_temperature_auto", "white_balance_automatic"},
}

// Values says what the control takes.
func (c Control) Values() string {
	switch q := c.query; {
	case q.Type == controlBoolean:
		return "true or false"
	case q.Type == controlButton:
		return "true, which presses it"
	case len(c.menu) > maxItemsShown:
		return fmt.Sprintf("%d to %d, a menu that 'v4l2-ctl -L' lists", q.Minimum, q.Maximum)
	case len(c.menu) > 0:
		return join(c.menu, func(item menuItem) string { return fmt.Sprintf("%d (%s)", item.index, item.name) })
	case q.Step > 1:
		return fmt.Sprintf("%d to %d in steps of %d", q.Minimum, q.Maximum, q.Step)
	}
	return fmt.Sprintf("%d to %d", c.query.Minimum, c.query.Maximum)
}

// number turns a configured value into the driver's. Drivers clamp silently, so the range is checked here.
func (c Control) number(value any) (int64, error) {
	n, valid := value.(int64)
	switch value := value.(type) {
	case bool:
		if valid = c.query.Type == controlBoolean || c.query.Type == controlButton; value {
			n = 1
		}
	case string:
		if i := slices.IndexFunc(c.menu, func(item menuItem) bool { return ControlName(item.name) == ControlName(value) }); i >= 0 {
			n, valid = c.menu[i].index, true
		}
	}
	switch {
	case len(c.menu) > 0:
		valid = valid && slices.ContainsFunc(c.menu, func(item menuItem) bool { return item.index == n })
	case c.query.Type != controlButton:
		valid = valid && n >= c.query.Minimum && n <= c.query.Maximum
	}
	if !valid {
		return 0, fmt.Errorf("the control %s cannot be %#v; it takes %s", c.Name, value, c.Values())
	}
	return n, nil
}

// controls lists those that hold a number and can be set.
func (n node) controls() (list []Control) {
	var id uint32
	for range maxEntries {
		q := queryExtCtrl{ID: id | controlNext}
		if queryControl.Do(n.fd, &q) != nil {
			break
		}
		id = q.ID
		if q.Flags&(controlDisabled|controlReadOnly|controlHasPayload) != 0 {
			continue
		}
		c := Control{Name: ControlName(unix.ByteSliceToString(q.Name[:])), query: q}
		switch q.Type {
		case controlMenu, controlIntegerMenu:
			c.menu = n.menu(q)
			fallthrough
		case controlInteger, controlInteger64, controlBoolean, controlButton, controlBitmask:
			list = append(list, c)
		}
	}
	return list
}

func (n node) menu(q queryExtCtrl) (items []menuItem) {
	for i := q.Minimum; i <= min(q.Maximum, q.Minimum+maxEntries); i++ {
		entry := querymenu{ID: q.ID, Index: uint32(i)}
		if queryMenu.Do(n.fd, &entry) != nil {
			continue // menus have gaps
		}
		item := menuItem{i, unix.ByteSliceToString(entry.Name[:])}
		if q.Type == controlIntegerMenu {
			item.name = fmt.Sprint(int64(le.Uint64(entry.Name[:])))
		}
		items = append(items, item)
	}
	return items
}

func findControl(controls []Control, name string) (Control, error) {
	names := []string{name}
	for _, pair := range renamed {
		if i := slices.Index(pair[:], name); i >= 0 {
			names = append(names, pair[1-i])
		}
	}
	for _, name := range names {
		if i := slices.IndexFunc(controls, func(c Control) bool { return c.Name == name }); i >= 0 {
			return controls[i], nil
		}
	}
	if len(controls) == 0 {
		return Control{}, fmt.Errorf("there is no control %s, nor any other; remove it from [source.controls]", name)
	}
	distance := func(c Control) int {
		if strings.Contains(c.Name, name) {
			return 0
		}
		return levenshtein.ComputeDistance(name, c.Name)
	}
	nearest := slices.MinFunc(controls, func(a, b Control) int { return cmp.Compare(distance(a), distance(b)) })
	return Control{}, fmt.Errorf("there is no control %s that can be set; the nearest is %s, and 'isograin devices' lists them all", name, nearest.Name)
}

// settingOrder puts the switches of automatic modes first, since they lock the manual controls.
func settingOrder(values map[string]any) []string {
	manual := func(name string) int {
		if strings.Contains(name, "auto") {
			return 0
		}
		return 1
	}
	return slices.SortedFunc(maps.Keys(values), func(a, b string) int { return cmp.Or(manual(a)-manual(b), cmp.Compare(a, b)) })
}

// setControls sets every value, and returns the names of the controls that an automatic mode overrides.
func (n node) setControls(values map[string]any) (overridden []string, err error) {
	if len(values) == 0 {
		return nil, nil
	}
	// One control may unlock another or widen its range, so those that fail get another turn while any succeeds.
	for pending := settingOrder(values); len(pending) > 0; {
		var failed []string
		controls := n.controls()
		for _, name := range pending {
			if failure := n.setControl(controls, name, values[name]); failure != nil {
				failed, err = append(failed, name), failure
			}
		}
		if len(failed) == len(pending) {
			return nil, fmt.Errorf("%s: %w", n.path, err)
		}
		pending = failed
	}
	controls := n.controls()
	for _, name := range settingOrder(values) {
		if c, err := findControl(controls, name); err == nil && c.query.Flags&controlInactive != 0 {
			overridden = append(overridden, name)
		}
	}
	return overridden, nil
}

func (n node) setControl(controls []Control, name string, value any) error {
	c, err := findControl(controls, name)
	if err != nil {
		return err
	}
	number, err := c.number(value)
	if err != nil || c.query.Type == controlButton && number == 0 {
		return err
	}
	control := extControl{ID: c.query.ID}
	le.PutUint64(control.Value[:], uint64(number))
	switch err := setControls.Do(n.fd, &extControls{Count: 1, Controls: &control}); {
	case errors.Is(err, unix.EACCES):
		return fmt.Errorf("the control %s is locked; switch its automatic mode off in [source.controls]", name)
	case err != nil:
		return fmt.Errorf("the camera refuses %s = %v (%w); switch its automatic mode off, or try another value", name, value, err)
	}
	return nil
}

// value returns the control's current value as a configuration spells it, or nil.
func (n node) value(c Control) any {
	control := extControl{ID: c.query.ID}
	switch {
	case c.query.Type == controlButton || getControls.Do(n.fd, &extControls{Count: 1, Controls: &control}) != nil:
		return nil
	case c.query.Type == controlBoolean:
		return le.Uint32(control.Value[:]) != 0
	case c.query.Type == controlInteger64:
		return int64(le.Uint64(control.Value[:]))
	case c.query.Type == controlBitmask:
		return int64(le.Uint32(control.Value[:]))
	}
	return int64(int32(le.Uint32(control.Value[:])))
}
