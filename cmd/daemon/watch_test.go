package main

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode"

	"isograin/internal/history/latest"
)

const watchedResult = `{"schema":1,"seq":7,"verdict":"anisotropic","method":"contrast","p":1e-9,"strength":0.5,"angle_deg":30,"angle_ci_deg":2}`

// watchedFleet has n healthy boxes, whose names come from the format.
func watchedFleet(n int, format string) *latest.Store {
	fleet := latest.NewFleet(func(latest.Update) {})
	for i := range n {
		box := "isograin/" + fmt.Sprintf(format, i)
		fleet.Put(box+"/status", []byte("online"))
		fleet.Put(box+"/cam/result", []byte(watchedResult))
	}
	return fleet
}

func (v *fleetView) screenOf(fleet *latest.Store) string {
	return strings.Join(v.rows(fleet.Snapshot(), fleet.Events(), ""), "\n")
}

func TestWatchFitsAHundredBoxesInASmallWindowTroubleFirst(t *testing.T) {
	for format, shown := range map[string]string{"box-%03d": " box-%03d", "radiography-line-%03d": " rad…ne-%03d"} {
		fleet := watchedFleet(100, format)
		for i := 50; i < 99; i++ {
			fleet.Put("isograin/"+fmt.Sprintf(format, i)+"/status", []byte("offline"))
		}
		fleet.Put("isograin/"+fmt.Sprintf(format, 99)+"/cam/alert/dark", []byte(`{"active":true,"message":"Too dark."}`))
		screen := (&fleetView{width: 80, height: 24}).screenOf(fleet)
		rows := strings.Split(screen, "\n")
		if !strings.HasPrefix(rows[0], "100 boxes  1 alert  49 offline  50 ok") || !strings.HasSuffix(rows[1], "099/cam ALERT dark: Too dark.") {
			t.Errorf("the top of:\n%s", screen)
		}
		for i := range 100 {
			if !strings.Contains(screen, fmt.Sprintf(shown, i)) {
				t.Fatalf("box %d is not in:\n%s", i, screen)
			}
		}
	}
}

func TestWatchScrollsThroughTheTable(t *testing.T) {
	fleet, view := watchedFleet(100, "box-%03d"), &fleetView{width: 80, height: 24}
	view.press("\t")
	var seen string
	for range 6 {
		seen += view.screenOf(fleet)
		view.press(" ")
	}
	for i := range 100 {
		if !regexp.MustCompile(fmt.Sprintf(`box-%03d/cam +ok +anisotropic +30° +0.50`, i)).MatchString(seen) {
			t.Fatalf("box %d is not in:\n%s", i, seen)
		}
	}
	view.screenOf(fleet)
	view.press("\x1bOA")
	if screen := view.screenOf(fleet); !strings.Contains(screen, "rows 79-100 of 101") {
		t.Errorf("one up from the end:\n%s", screen)
	}
}

func TestWatchShortensALongNameToKeepTheLastColumn(t *testing.T) {
	view := &fleetView{width: 80, height: 24}
	if screen := view.screenOf(watchedFleet(1, "a-microscope-with-a-long-name-%d")); !strings.Contains(screen, "SEEN") {
		t.Error(screen)
	}
}

const watchedSmear = `{"seq":6,"verdict":"undecided","reason":"flat","diagnosis":{"acceptable":false,
	"blur":{"major_px":2.61,"minor_px":1.1,"angle_deg":31},"findings":[{"kind":"smear"},{"kind":"comb"}]}}`

func TestWatchHoldsTheBlurAndNamesEachFindingOnce(t *testing.T) {
	fleet, view := watchedFleet(2, "box-%d"), &fleetView{width: 80, height: 24}
	fleet.Put("isograin/box-0/cam/result", []byte(watchedSmear))
	fleet.Put("isograin/box-0/cam/result", []byte(watchedResult))
	fleet.Put("isograin/box-0/cam/alert/stripes", []byte(`{"active":true,"cause":"comb"}`))
	fleet.Put("isograin/box-1/cam/result", []byte(`{"verdict":"isotropic","diagnosis":{"acceptable":null,"blur":null}}`))
	want := regexp.MustCompile(`box-0/cam .* 0.50 +2.6×1.1 .*\n +ALERT stripes \(comb\) \| found: smear\n.*box-1/cam .*isotropic +\? `)
	if screen := view.screenOf(fleet); !want.MatchString(screen) {
		t.Error(screen)
	}
}

// putHostile puts text that would steer a terminal into every field that is shown.
func putHostile(fleet *latest.Store) {
	const hostile = "\x1b]0;x\a\x1b[2J\r\n\u009b31m\u202e\t顕微鏡e\u0301"
	text, _ := json.Marshal(hostile)
	box := "isograin/" + hostile + "\xff/"
	for topic, body := range map[string]string{
		"health":                      `{"schema":1,"backlog":{"problem":@},"sources":[{"name":@,"problem":@,"fps":1e300}]}`,
		hostile + "/result":           `{"verdict":@,"reason":@,"file":@,"alerts":[@],"strength":-1e300}`,
		"a/result":                    `{"verdict":"anisotropic","method":@,"p":1,"angle_deg":1e308,"angle_ci_deg":1,"warnings":[@],"diagnosis":{"blur":{"major_px":1e300},"findings":[{"kind":@}]}}`,
		hostile + "/alert/" + hostile: `{"active":true,"cause":"\u001b","file":@,"message":@}`,
		hostile + "/event":            `{"event":@,"kind":@,"cause":"\u001b","message":@}`,
	} {
		fleet.Put(box+topic, []byte(strings.ReplaceAll(body, "@", string(text))))
	}
}

func steers(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) || r == unicode.ReplacementChar })
}

func TestWatchKeepsAnyTextWithinAnyWindow(t *testing.T) {
	for _, others := range []int{0, 30} {
		fleet := watchedFleet(others, "顕微鏡の箱-%d")
		putHostile(fleet)
		for _, width := range []int{1, 2, 9, 21, 40, 80, 500} {
			for _, height := range []int{1, 2, 3, 7, 24, 90} {
				for _, outage := range []string{"", "no broker"} {
					view := fleetView{width: width, height: height, scroll: 3}
					rows := view.rows(fleet.Snapshot(), fleet.Events(), outage)
					for _, row := range rows {
						if len(rows) != height || columnsOf(row) > width || steers(row) {
							t.Fatalf("%d×%d: %d rows, with %q", width, height, len(rows), row)
						}
					}
				}
			}
		}
	}
}

func TestWatchLines(t *testing.T) {
	var lines []string
	fleet := latest.NewFleet(func(update latest.Update) { lines = append(lines, updateLine(update, time.Now())) })
	for _, c := range [][3]string{
		{"status", "online", "box: online"},
		{"cam/result", watchedResult, "box/cam #7: anisotropic at 30.0° ± 2.0° (strength 0.50, p = 1e-09)"},
		{"cam/result", watchedSmear, "box/cam #6: undecided (flat); found: smear, comb; blur 2.6 × 1.1 px along 31.0°"},
		{"cam/alert/stripes", `{"active":true,"cause":"comb","file":"a.tif"}`, "box/cam: ALERT stripes (comb) in a.tif"},
		{"cam/alert/stripes", `{"active":true,"cause":"ripple"}`, "box/cam: ALERT stripes (ripple)"},
		{"cam/alert/dark", `{"active":true,"cause":"dark","message":"Too dark."}`, "box/cam: ALERT dark: Too dark."},
		{"cam/alert/dark", `{"active":true,"acknowledged":true}`, "box/cam: dark acknowledged"},
		{"cam/alert/dark", `{"active":false,"message":"Fine."}`, "box/cam: dark clear"},
	} {
		lines = nil
		if fleet.Put("isograin/box/"+c[0], []byte(c[1])); len(lines) != 1 || lines[0] != c[2] {
			t.Errorf("%s: got %q, want %q", c[1], lines, c[2])
		}
	}
	lines = nil
	if putHostile(fleet); len(lines) != 5 || steers(strings.Join(lines, "")) {
		t.Errorf("hostile: %q", lines)
	}
}

func TestWatchNamesTheFlagThatIsWrong(t *testing.T) {
	for flag, words := range map[string]string{
		"--broker=http://ann:hunter2@host": "--broker: must start with tcp://",
		"--broker=":                        "--broker must look like",
		"--ca-file=ca.pem":                 "--ca-file: is for TLS",
		"--password-file=pw":               "--password-file: needs username",
	} {
		var stderr strings.Builder
		root := newRootCommand()
		root.SetArgs([]string{"watch", flag})
		root.SetErr(&stderr)
		if status := execute(root); status != exitBadUsage || !strings.Contains(stderr.String(), words) || strings.Contains(stderr.String(), "hunter2") {
			t.Errorf("%s: status %d, %q", flag, status, &stderr)
		}
	}
}
