package inventory

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"isograin/device/internal/attached"
	"isograin/device/internal/gpiochip"
	"isograin/device/internal/v4l2"
)

const commentWidth = 110

// List is a configuration file whose comments describe the devices.
type List struct {
	text                  strings.Builder
	cameras, ports, chips int
}

// FoundChip is a chip, or why it cannot be read.
type FoundChip struct {
	gpiochip.Chip
	Err error
}

// printable keeps what a device calls itself from breaking a line or steering a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, text)
}

// comment writes a comment, wrapped, with an indent of that many spaces.
func (l *List) comment(indent int, format string, args ...any) {
	line := "#" + strings.Repeat(" ", indent)
	for i, word := range strings.Fields(printable(fmt.Sprintf(format, args...))) {
		if i > 0 && len(line)+len(word) >= commentWidth {
			l.text.WriteString(line + "\n")
			line = "#" + strings.Repeat(" ", indent+4)
		}
		line += " " + word
	}
	l.text.WriteString(line + "\n")
}

// write writes lines of configuration. Once printable, a Go string in quotes is also a TOML one.
func (l *List) write(format string, args ...any) {
	for i, arg := range args {
		if text, isText := arg.(string); isText {
			args[i] = printable(text)
		}
	}
	fmt.Fprintf(&l.text, format+"\n", args...)
}

func (l *List) heading(kind, node, about string, problem error) {
	l.comment(0, "%s", strings.TrimSuffix(kind+" "+node+": "+about, ": "))
	if problem != nil {
		l.comment(2, "cannot be opened: %v", problem)
	}
}

func (l *List) suggestProfile(profile string) {
	l.write("profile = %q   # \"material\" for a steady product, \"survey\" for changing specimens, \"exposure\" for single pictures", profile)
}

func (l *List) AddCamera(found attached.Device, camera v4l2.Description, problem error) {
	about := camera.Card
	if camera.Driver != "" {
		about += ", driver " + camera.Driver
	}
	l.heading("Camera", found.Node, about, problem)
	l.describeFormats(camera)
	l.write("[[source]]\nname = \"cam%d\"\nkind = \"v4l2\"\npath = %q", l.cameras, found.Path)
	l.suggestProfile("material")
	l.cameras++
	if i := slices.IndexFunc(camera.Offers, func(o v4l2.Offer) bool { return o.Has(camera.Width, camera.Height) }); i >= 0 && camera.Width > 0 {
		l.write("format = %q\nwidth = %d\nheight = %d", camera.Offers[i].Name(), camera.Width, camera.Height)
	}
	if len(camera.Controls) > 0 {
		l.write("# [source.controls]")
	}
	for _, control := range camera.Controls {
		// A button has no value.
		l.write("# %-40s # %s", fmt.Sprint(control.Name, " = ", cmp.Or[any](camera.Values[control.Name], true)), control.Values())
	}
	l.write("")
}

// describeFormats gives the sizes once for all formats that share them.
func (l *List) describeFormats(camera v4l2.Description) {
	var groups [][]string
	var names []string
	for _, offer := range camera.Offers {
		var sizes []string
		for _, size := range offer.Sizes {
			if rates := size.Rates(); rates != "" {
				sizes = append(sizes, fmt.Sprintf("%v at %s fps", size, rates))
			} else {
				sizes = append(sizes, size.String())
			}
		}
		if i := slices.IndexFunc(groups, func(group []string) bool { return slices.Equal(group, sizes) }); i >= 0 {
			names[i] += ", " + offer.Name()
		} else {
			groups, names = append(groups, sizes), append(names, offer.Name())
		}
	}
	for i, sizes := range groups {
		l.comment(2, "formats: %s", names[i])
		for _, size := range sizes {
			l.comment(4, "%s", size)
		}
	}
	if len(camera.OtherFormats) > 0 {
		l.comment(2, "formats that isograin does not read: %s", strings.Join(camera.OtherFormats, ", "))
	}
}

func (l *List) AddPort(port attached.Device, problem error) {
	l.heading("Serial port", port.Node, port.About, problem)
	if port.Console {
		l.comment(2, "carries the system's console; move that elsewhere before using the port")
	}
	l.write("[[source]]\nname = \"serial%d\"\nkind = \"serial\"\npath = %q", l.ports, port.Path)
	l.write("protocol = \"isg1\"   # or \"vc0706\", \"ucam3\"\nbaud = 115200")
	l.suggestProfile("material")
	l.write("")
	l.ports++
}

func (l *List) AddChips(chips []FoundChip) {
	labels := map[string]int{}
	for _, chip := range chips {
		labels[chip.Label]++
	}
	for _, chip := range chips {
		// A chip's number may change with the kernel or the order of plugging in, and its label does not.
		name := chip.Label
		if name == "" || labels[name] > 1 || name != printable(name) || strings.HasPrefix(name, "gpiochip") {
			name = chip.Path
		}
		l.addChip(chip, name)
	}
}

func (l *List) addChip(chip FoundChip, name string) {
	var about string
	if chip.Err == nil {
		about = fmt.Sprintf("%s, lines 0 to %d", chip.Label, len(chip.Lines)-1)
	}
	l.heading("GPIO chip", chip.Path, about, chip.Err)
	var named, used []string
	var free []int
	for i, line := range chip.Lines {
		if line.Name != "" {
			named = append(named, fmt.Sprintf("%d=%s", i, line.Name))
		}
		if line.Used {
			used = append(used, fmt.Sprintf("%d (%s)", i, cmp.Or(line.User, "the kernel")))
		} else {
			free = append(free, i)
		}
	}
	if len(named) > 0 {
		l.comment(2, "names: %s", strings.Join(named, ", "))
	}
	if len(used) > 0 {
		l.comment(2, "in use: %s", strings.Join(used, ", "))
	}
	free = append(free, 0, 1)
	l.comment(2, "Any source can have these tables; set the lines that you have wired.")
	l.write("[[source]]\nname = \"triggered%d\"\nkind = \"folder\"\npath = \"incoming\"", l.chips)
	l.suggestProfile("exposure")
	l.write("[source.trigger]   # or [source.gate]\nchip = %q\nline = %d", name, free[0])
	// An output on a line chosen blindly could switch something on.
	l.write("# [source.alarm]\n# chip = %q\n# line = %d\n", name, free[1])
	l.chips++
}

func (l *List) String() string {
	var end List
	if l.cameras == 0 {
		end.comment(0, `No camera found (/dev/video*). GigE Vision, USB3 Vision, Raspberry Pi and network cameras do not show here; a source of the kind "command" reads them.`)
	}
	if l.ports == 0 {
		end.comment(0, "No serial port found.")
	}
	if l.chips == 0 {
		end.comment(0, "No GPIO chip found (/dev/gpiochip*).")
	}
	if l.cameras+l.ports+l.chips == 0 {
		end.comment(0, "If something is plugged in, 'dmesg' shows whether the kernel saw it; a container must be given the device. This source needs no hardware:")
		end.write("[[source]]\nname = \"sim\"\nkind = \"simulator\"")
	}
	return l.text.String() + end.text.String()
}
