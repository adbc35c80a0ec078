//go:build system

package systemtest

import (
	"fmt"
	"strings"
	"testing"

	"isograin/internal/simulate"
	"isograin/internal/testkit"
)

// pageFrame is a PGM of a rough texture, which was smeared over a number of pixels along 45° and then spoilt.
func pageFrame(smearPx int, spoil func(*simulate.Field)) []byte {
	const side = 384
	camera, random := simulate.DefaultCamera(), simulate.NewRand(1, 0)
	padded := side + smearPx + 2*camera.Margin()
	sharp := camera.Project(simulate.Brownian(padded, padded, 0.1)(random))
	field := simulate.NewField(side, side)
	for i := range field.Values {
		for step := range smearPx {
			field.Values[i] += sharp.Row(i/side + smearPx - step)[i%side+step]
		}
	}
	field.Standardise()
	spoil(field)
	file := fmt.Appendf(nil, "P5 %d %d 255\n", side, side)
	for _, v := range field.Values {
		file = append(file, byte(min(max(100+20*float64(v)+random.NormFloat64(), 0), 255)))
	}
	return file
}

// encloses is a script that tells whether a path encloses a point.
func encloses(selector string, x, y float64) string {
	return fmt.Sprintf(`$(%q).isPointInFill(new DOMPoint(%v, %v))`, selector, x, y)
}

func TestPageDrawsTheDiagnosisOfEachFile(t *testing.T) {
	dir := t.TempDir()
	box := startPageDaemon(t, folderSource("in", dir)+"profile = 'exposure'\n")
	tab := openChromium(t, box.url(), 1280, 800)
	tab.awaitText(".profile", "exposure")
	tab.awaitText(".notice", "Focus is not judged")

	testkit.WriteFile(t, dir, "smeared.pgm", pageFrame(8, func(*simulate.Field) {}))
	tab.awaitText(".judgement", "Smear")
	tab.awaitText(".findings", "stigmators")
	tab.awaitText("#headline", "Anisotropy (smear) on in")
	tab.awaitText(".alert .since", "raised by smeared.pgm")
	tab.click(".alert summary")
	tab.awaitText(".alert", "stigmators")
	// The smear is 3.2 px, up and to the right, from the centre at (192, 192).
	tab.awaitText(".magnification", "×30")
	tab.await(encloses(".picture .blur", 192+55, 192-55)+" && !"+encloses(".picture .blur", 192+55, 192+55), "true")
	tab.await(`["x", "y", "width", "height"].every((k) => $(".picture svg").getBoundingClientRect()[k] === $(".picture img").getBoundingClientRect()[k])`, "true")
	tab.awaitText(".diagonal .latest", "+3.")
	tab.await(`$(".diagonal .bar").offsetWidth > 2 * $(".axial .bar").offsetWidth`, "true")
	tab.await(`Number($(".blur-trend .latest").innerText) > Number($(".blur-trend .latest.second").innerText) + 1`, "true")
	tab.await(`$(".blur-trend .dots").getBBox().y < $(".blur-trend .dots.second").getBBox().y`, "true")

	// Lines along 30° with a period of 4 px make a peak at (sin 30°, cos 30°) / 4.
	testkit.WriteFile(t, dir, "grid.pgm", pageFrame(1, func(f *simulate.Field) { f.AddPattern(30, 4, 0.06, -5) }))
	tab.awaitText(".findings", "Lines along 30°")
	tab.await(encloses(".spectrum .marks", 0.125, 0.217)+" && !"+encloses(".spectrum .marks", -0.125, 0.217), "true")
	tab.await(`((image) => {
		const canvas = new OffscreenCanvas(200, 200).getContext("2d");
		canvas.drawImage(image, 0, 0, 200, 200);
		return canvas.getImageData(125, 143, 1, 1).data[0] > canvas.getImageData(75, 143, 1, 1).data[0] + 50;
	})($(".spectrum img"))`, "true")
	tab.await(`$$(".findings li").length === 1 && $(".below-limit").checkVisibility({visibilityProperty: true})`, "true")

	testkit.WriteFile(t, dir, "tiny.pgm", []byte("P5 2 2 255\nabcd"))
	tab.awaitText(".judgement", "Cannot tell")
	tab.awaitText(".findings", "Cannot tell: ")
	tab.await(`$(".picture .blur").getAttribute("d") === "" && !$(".spectrum img").checkVisibility()`, "true")
	tab.checkErrorsAndRequests(box.page)
}

func TestPageKeepsAPassingFindingLongEnoughToRead(t *testing.T) {
	box := startPageDaemon(t, "[[source]]\nname = 'cam'\nkind = 'simulator'\nscene = 'cells'\nwidth = 256\nheight = 256\nfps = 5\n"+
		"faults = ['comb']\nfault_every = 20\nfault_frames = 10\n")
	tab := openChromium(t, box.url(), 320, 640)
	tab.await(`$(".judgement")?.innerText + ": " + $(".findings")?.innerText`, "No finding: Comb, a moment ago")
	tab.await("document.documentElement.scrollWidth <= 320", "true")
	tab.checkErrorsAndRequests(box.page)
}

func TestPageShowsNoDiagnosisWhereItIsOff(t *testing.T) {
	box := startPageDaemon(t, pageFibres+"diagnose = false\n")
	tab := openChromium(t, box.url(), 1280, 800)
	tab.awaitText(".age", "Live")
	if shown := tab.evaluate(`$$(".diagnosis, .findings, .magnification").filter((part) => part.checkVisibility()).length`); shown != "0" {
		t.Errorf("%s parts of it are shown", shown)
	}
	if _, metrics := pageFetch(t, box.url()+"metrics"); strings.Contains(metrics, "isograin_finding") {
		t.Error("the metrics deny findings that were never looked for")
	}
	tab.checkErrorsAndRequests(box.page)
}
