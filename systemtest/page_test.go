//go:build system

package systemtest

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"

	"isograin/internal/testkit"
)

// pageFibres has its fibres at 60°, which the overlay paints green.
// While Chromium starts it can starve the daemon, and the overload would take the page's headline.
const pageFibres = "[[source]]\nname = 'fibres'\nkind = 'simulator'\nscene = 'fibres'\nangle_deg = 60\n" +
	"width = 192\nheight = 192\nfps = 10\nsegment = true\nalerts.ignore = ['overload']\n"

func pageFetch(t *testing.T, url string) (status int, body string) {
	response, err := http.Get(url)
	testkit.Must(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	testkit.Must(t, err)
	return response.StatusCode, string(text)
}

func TestPageShowsASourceAndSteersIt(t *testing.T) {
	box := startPageDaemon(t, pageFibres)
	tab := openChromium(t, box.url(), 1920, 1080)
	tab.awaitText("#headline", "All is well")
	tab.awaitText(".verdict", "Anisotropic at")
	tab.awaitText(".age", "Live")
	tab.await(`$(".picture img").naturalWidth > 0 && $$(".scales li").length > 1`, "true")
	tab.await(`$$(".trend .line").filter((line) => line.getAttribute("d")?.includes("L")).length`, "6")
	first := tab.evaluate(`$(".picture img").src`)
	tab.await(fmt.Sprintf(`$(".picture img").src !== %q`, first), "true")

	// The longest petal lies along the fibres as they are displayed, with y running down.
	along := func(deg int) string {
		return fmt.Sprintf(`[-9, -6, -3, 1, 4, 7].map((d) => (%d + d) * Math.PI / 180).some((a) =>
			$$(".petals path").some((p) => p.isPointInFill(new DOMPoint(80 * Math.cos(a), -80 * Math.sin(a)))))`, deg)
	}
	tab.await(along(60)+" && !"+along(120), "true")

	tab.evaluate(`fetch("api/cmd/shelve", {method: "POST", headers: {"Content-Type": "application/json"}, body: '{"kind": "dark", "seconds": 600}'})`)
	tab.awaitText("#detail", "Shelved, and so not watched for: Dark image on fibres.")

	tab.click(`.spans [value="3600"]`)
	tab.awaitText(".trend .from", "1 h ago")
	tab.click(".snapshot")
	tab.awaitText("#toast", "Saved ")
	if _, err := os.Stat(strings.TrimPrefix(tab.evaluate(`$("#toast").innerText`), "Saved ")); err != nil {
		t.Error(err)
	}
	tab.click(".pause")
	tab.awaitText("#headline", "Paused")
	tab.awaitText(".age", "Not live")
	tab.click(".relearn")
	tab.click("#confirm .primary")
	box.Await("command=relearn", 1)
	tab.click(".pause")
	tab.awaitText(".age", "Live")
	tab.checkErrorsAndRequests(box.page)

	if status, text := pageFetch(t, box.url()+"metrics"); status != http.StatusOK || !strings.Contains(text, `isograin_anisotropic{source="fibres"} 1`) {
		t.Errorf("metrics: %d\n%s", status, text)
	}
}

func TestPageAcknowledgesAndShelvesAnAlert(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "unplugged")
	box := startPageDaemon(t, folderSource("in", dir))
	sub := subscribe(t, box.broker)
	tab := openChromium(t, box.url(), 1280, 800)
	tab.awaitText("#headline", "No frames on in")
	tab.awaitText(".alert .message", "The source is offline")
	tab.await("document.title", "No frames on in · box")

	tab.click(".alert .acknowledge")
	sub.Await(`"acknowledged":true`, 1)
	tab.awaitText("#headline", "1 alert acknowledged")
	tab.awaitText("#events", "No frames acknowledged on in")
	tab.await(`$(".acknowledge").checkVisibility()`, "false")

	tab.do(chromedp.SendKeys(chromedp.CSS(".alert .shelve"), "f"))
	tab.awaitText(".alert .since", "shelved for another 15 min")
	tab.click(".alert .unshelve")
	tab.awaitText("#events", "No frames unshelved on in")

	testkit.WriteFile(t, dir, "a.pgm", testkit.PGM(1))
	tab.awaitText("#events", "No frames cleared on in")
	tab.await(`$$(".alert").length === 0`, "true")
	tab.checkErrorsAndRequests(box.page)
}

func TestPageKeepsHostileNamesAsTextOnAPhone(t *testing.T) {
	dir, long := t.TempDir(), strings.Repeat("W", 64)
	box := startPageDaemon(t, folderSource("__proto__", dir)+folderSource(long, filepath.Join(dir, "none")))
	tab := openChromium(t, box.url(), 320, 640)
	tab.awaitText("#headline", "No frames on "+long)
	for i, name := range []string{
		`<img src=x onerror="document.title='owned'">.pgm`,
		`"'><svg onload=alert(1)>&amp;${1+1}{{2}}.pgm`,
		long + long + long + ".pgm",
	} {
		testkit.WriteFile(t, dir, name, testkit.PGM(byte(i+1)))
		tab.awaitText(".file", name)
		if markup := tab.evaluate(`$$("[onerror], [onload], .file *").length`); markup != "0" {
			t.Errorf("%s made %s elements", name, markup)
		}
	}
	tab.await(`$(".picture img").naturalWidth > 0`, "true")
	if width, _ := strconv.Atoi(tab.evaluate("document.documentElement.scrollWidth")); width == 0 || width > 320 {
		t.Errorf("the page is %d px wide", width)
	}
	if awkward := tab.evaluate(`$$("button, select").filter((b) => b.checkVisibility()).filter((b) => {
			const box = b.getBoundingClientRect();
			return box.height < 44 || box.width < 44 || box.left < 0 || box.right > 320 || b.scrollWidth > box.width;
		}).map((b) => [b.innerText, b.scrollWidth, JSON.stringify(b.getBoundingClientRect())].join(" "))`); awkward != "" {
		t.Errorf("too small for a finger, or cut off: %s", awkward)
	}
	tab.click(".alert .acknowledge")
	tab.awaitText("#headline", "1 alert acknowledged")
	tab.checkErrorsAndRequests(box.page)
}

func TestPageSaysWhenItHasLostTheDaemon(t *testing.T) {
	// Nothing listens at this broker's address, and the page works all the same.
	box := startPageDaemon(t, newMosquitto(t).setting()+pageFibres)
	tab := openChromium(t, box.url(), 1280, 800)
	working := func() {
		tab.awaitText("#headline", "No broker")
		tab.awaitText(".age", "Live")
	}
	working()
	box.signal(syscall.SIGSTOP)
	tab.awaitText("#headline", "No connection")
	tab.awaitText(".age", "Not live")
	box.signal(syscall.SIGCONT)
	working()
	if status, text := pageFetch(t, box.url()+"healthz"); status != http.StatusOK {
		t.Errorf("healthz: %d %s", status, text)
	}
	box.stop(syscall.SIGTERM)
	tab.awaitText("#headline", "No connection")
	box.run(t)
	working()
	tab.checkErrorsAndRequests(box.page)
}

func TestPageTakesNoCommandFromAnotherSite(t *testing.T) {
	box := startPageDaemon(t, folderSource("in", t.TempDir()))
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><form method=post enctype=text/plain action="%sapi/cmd/pause">
			<input name='{"id":"' value='"}'><button>Go</button></form>`, box.url())
	}))
	defer other.Close()
	tab := openChromium(t, other.URL, 800, 600)
	for _, options := range []string{`mode: "no-cors"`, `headers: {"Content-Type": "application/json"}`} {
		tab.evaluate(fmt.Sprintf(`fetch("%sapi/cmd/pause", {method: "POST", body: "{}", %s}).catch(() => {})`, box.url(), options))
	}
	_, err := chromedp.RunResponse(tab.ctx, chromedp.Click(chromedp.CSS("button")))
	testkit.Must(t, err)
	tab.awaitText("body", "cross-origin request")
	if _, text := pageFetch(t, box.url()+"metrics"); !strings.Contains(text, `isograin_source_paused{source="in"} 0`) {
		t.Errorf("the source is paused:\n%s", text)
	}
}

func TestPageWorksWithALoginInItsAddress(t *testing.T) {
	password := testkit.WriteFile(t, t.TempDir(), "password", []byte("hunter2\n"))
	box := startPageDaemon(t, fmt.Sprintf("web.username = 'ann'\nweb.password_file = '%s'\n%s", password, pageFibres))
	if status, _ := pageFetch(t, box.url()); status != http.StatusUnauthorized {
		t.Errorf("without the login: %d", status)
	}
	tab := openChromium(t, fmt.Sprintf("http://ann:hunter2@%v/", box.page), 1280, 800)
	tab.awaitText(".age", "Live")
	tab.click(".pause")
	tab.awaitText("#headline", "Paused")
	tab.checkErrorsAndRequests(box.page)
	if box.Count("hunter2") > 0 {
		t.Error("the password is in the log")
	}
}

func TestPageOutlastsClientsThatSayNothing(t *testing.T) {
	t.Parallel()
	box := startPageDaemon(t, folderSource("in", t.TempDir()))
	for range 200 {
		idle, err := net.Dial("tcp", box.page.String())
		testkit.Must(t, err)
		defer idle.Close()
	}
	descriptors, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", box.cmd.Process.Pid))
	if err != nil || len(descriptors) >= 200 {
		t.Errorf("the daemon has %d descriptors: %v", len(descriptors), err)
	}
	if status, _ := pageFetch(t, box.url()+"healthz"); status != http.StatusOK {
		t.Errorf("healthz: %d", status)
	}
}
