//go:build system

package systemtest

import (
	"context"
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"isograin/internal/testkit"
)

// pageDaemon is a daemon with a page, on ports of its own.
type pageDaemon struct {
	*process
	config       string
	page, broker netip.AddrPort
}

// startPageDaemon uses the embedded broker unless the configuration names one.
func startPageDaemon(t *testing.T, configuration string) *pageDaemon {
	b := &pageDaemon{page: testkit.FreeAddress(t), broker: testkit.FreeAddress(t)}
	if !strings.Contains(configuration, "mqtt.broker") {
		configuration = fmt.Sprintf("mqtt.listen = '%v'\n%s", b.broker, configuration)
	}
	b.config = testkit.WriteFile(t, t.TempDir(), "box.toml",
		fmt.Appendf(nil, "device = 'box'\nstate_dir = 'state'\nweb.listen = '%v'\n%s", b.page, configuration))
	b.run(t)
	return b
}

func (b *pageDaemon) run(t *testing.T) {
	b.process = start(t, binary, "run", "--config", b.config)
	awaitListener(t, b.page)
}

func (b *pageDaemon) url() string { return fmt.Sprintf("http://%v/", b.page) }

// chromiumTab is a page in headless Chromium.
type chromiumTab struct {
	t   *testing.T
	ctx context.Context

	mu sync.Mutex
	// requests are URLs. Faults are exceptions, and breaches of the content security policy.
	requests, faults []string
}

func openChromium(t *testing.T, address string, width, height int64) *chromiumTab {
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Fatalf("%v; install chromium", err)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	patient, giveUp := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(giveUp)
	allocator, stop := chromedp.NewExecAllocator(patient, options...)
	t.Cleanup(stop)
	tab := &chromiumTab{t: t}
	tab.ctx, stop = chromedp.NewContext(allocator, chromedp.WithListener(tab.note))
	t.Cleanup(stop)
	tab.do(chromedp.EmulateViewport(width, height), chromedp.Navigate(address))
	return tab
}

func (c *chromiumTab) note(event any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch event := event.(type) {
	case *network.EventRequestWillBeSent:
		c.requests = append(c.requests, event.Request.URL)
	case *runtime.EventExceptionThrown:
		c.faults = append(c.faults, fmt.Sprintf("%s %+v", event.ExceptionDetails.Text, event.ExceptionDetails.Exception))
	case *log.EventEntryAdded:
		if event.Entry.Source == "security" {
			c.faults = append(c.faults, event.Entry.Text)
		}
	}
}

func (c *chromiumTab) do(steps ...chromedp.Action[chromedp.Void]) {
	c.t.Helper()
	testkit.Must(c.t, chromedp.Do(c.ctx, steps...))
}

// click uses the mouse, so the element must be in view and uncovered.
func (c *chromiumTab) click(selector string) {
	c.t.Helper()
	c.do(chromedp.Click(chromedp.CSS(selector)))
}

// evaluate gives the value of a script as text. In it, $ and $$ select one element and all.
func (c *chromiumTab) evaluate(script string) string {
	c.t.Helper()
	value, err := chromedp.Run(c.ctx, chromedp.Evaluate[string](
		`(async ($, $$) => String(await (`+script+`)))((s) => document.querySelector(s), (s) => [...document.querySelectorAll(s)])`,
		chromedp.EvalAwaitPromise))
	testkit.Must(c.t, err)
	return value
}

// await waits until the script's value holds the text.
func (c *chromiumTab) await(script, text string) {
	c.t.Helper()
	var value string
	defer func() {
		if c.t.Helper(); !strings.Contains(value, text) {
			c.t.Logf("it was %q, and the page said %q", value, c.evaluate("document.body.innerText"))
		}
	}()
	testkit.Eventually(c.t, fmt.Sprintf("%s to hold %q", script, text), func() bool {
		time.Sleep(50 * time.Millisecond)
		value = c.evaluate(script)
		return strings.Contains(value, text)
	})
}

// awaitText waits until an element shows the text.
func (c *chromiumTab) awaitText(selector, text string) {
	c.t.Helper()
	c.await(fmt.Sprintf("$(%q)?.innerText", selector), text)
}

// checkErrorsAndRequests fails on any fault, and on any request to another host.
func (c *chromiumTab) checkErrorsAndRequests(host netip.AddrPort) {
	c.t.Helper()
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.requests) == 0 || len(c.faults) > 0 {
		c.t.Errorf("%d requests were seen, and the faults %q", len(c.requests), c.faults)
	}
	for _, request := range c.requests {
		if u, err := url.Parse(request); err != nil || u.Host != host.String() {
			c.t.Errorf("the page asked for %s", request)
		}
	}
}
