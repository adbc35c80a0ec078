package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/term"

	"isograin/internal/history/latest"
	"isograin/transport"
)

const (
	redrawInterval = 250 * time.Millisecond

	// The second screen, with no cursor and no wrapping at the right edge, and back.
	enterScreen = "\x1b[?1049h\x1b[?25l\x1b[?7l"
	leaveScreen = "\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l"

	ctrlC, ctrlZ, ctrlBackslash = "\x03", "\x1a", "\x1c"
)

// terminal is taken over by enter and given back by leave.
type terminal struct {
	in, out *os.File
	// before is nil if the keys come from no terminal.
	before *term.State
	// shown are the rows on the screen.
	shown []string
}

func (t *terminal) enter() {
	t.before, _ = term.MakeRaw(int(t.in.Fd())) // without keys, a signal still ends the watch
	t.shown = nil
	io.WriteString(t.out, enterScreen)
}

func (t *terminal) leave() {
	io.WriteString(t.out, leaveScreen)
	if t.before != nil {
		term.Restore(int(t.in.Fd()), t.before)
	}
}

func (t *terminal) size() (width, height int) {
	if width, height, err := term.GetSize(int(t.out.Fd())); err == nil && width > 0 && height > 0 {
		return width, height
	}
	return 80, 24
}

// draw sends only the rows that have changed, which spares a slow link.
func (t *terminal) draw(rows []string) error {
	var text strings.Builder
	for i, row := range rows {
		if len(t.shown) != len(rows) || t.shown[i] != row {
			fmt.Fprintf(&text, "\x1b[%d;1H\x1b[2K%s", i+1, row)
		}
	}
	t.shown = rows
	_, err := io.WriteString(t.out, text.String())
	return err
}

// suspend does what Ctrl-Z would, were the terminal not raw.
func (t *terminal) suspend() {
	t.leave()
	syscall.Kill(0, syscall.SIGTSTP)
	// The signal may reach another thread a moment later.
	time.Sleep(redrawInterval)
	t.enter()
}

// readKeys sends one key, or one escape sequence, at a time.
func readKeys(ctx context.Context, in io.Reader, keys chan<- string) {
	keyPattern := regexp.MustCompile(`\x1b[\[O][0-9;]*[A-Za-z~]|.`)
	buffer := make([]byte, 256)
	for {
		n, err := in.Read(buffer)
		if err != nil {
			return
		}
		for _, key := range keyPattern.FindAllString(string(buffer[:n]), -1) {
			select {
			case keys <- key:
			case <-ctx.Done():
				return
			}
		}
	}
}

func watchOnScreen(ctx context.Context, broker transport.Endpoint, in, out *os.File) error {
	var following sync.WaitGroup
	defer following.Wait()
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGHUP, syscall.SIGQUIT)
	defer stop()
	// After either of these, what is on the screen is unknown.
	disturbed := make(chan os.Signal, 1)
	signal.Notify(disturbed, syscall.SIGWINCH, syscall.SIGCONT)
	defer signal.Stop(disturbed)

	screen := &terminal{in: in, out: out}
	screen.enter()
	defer screen.leave()
	keys := make(chan string)
	if screen.before != nil {
		go readKeys(ctx, in, keys)
	}

	fleet := latest.NewFleet(func(latest.Update) {})
	var outage atomic.Value
	outage.Store("connecting to " + broker.Address)
	following.Go(func() {
		follow(ctx, broker, fleet, func(err error) {
			if err == nil {
				outage.Store("")
			} else {
				outage.Store(noBrokerText(broker.Address, err))
			}
		})
	})

	view := fleetView{broker: broker.Address, colour: os.Getenv("NO_COLOR") == ""}
	redraw := time.NewTicker(redrawInterval)
	defer redraw.Stop()
	for {
		view.width, view.height = screen.size()
		if err := screen.draw(view.rows(fleet.Snapshot(), fleet.Events(), outage.Load().(string))); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-redraw.C:
		case <-disturbed:
			screen.shown = nil
		case key := <-keys:
			switch key {
			case "q", "Q", ctrlC, ctrlBackslash:
				return nil
			case ctrlZ:
				screen.suspend()
			default:
				view.press(key)
			}
		}
	}
}
