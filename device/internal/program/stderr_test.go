package program

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"isograin/internal/testkit"
)

func TestSecretsAreHiddenInArgumentsAndInWhatIsSaid(t *testing.T) {
	for _, c := range [][2]string{
		{"-i|rtsp://ann:hunter2@cam:554/a", "-i|rtsp://ann:xxxxx@cam:554/a"},
		{"location=rtsps://ann:hunter2@x/y@cam/a", "location=rtsps://ann:xxxxx@cam/a"},
		{"rtsp://ann:%68unter2@cam", "rtsp://ann:xxxxx@cam"},
		{"http://cam/v?user=ann&Password=hunter2&size=2", "http://cam/v?user=ann&Password=xxxxx&size=2"},
		{"rtsp://cam/user=ann_password=hunter2", "rtsp://cam/user=ann_password=xxxxx"},
		{"rtspsrc|user-pw=hunter2", "rtspsrc|user-pw=xxxxx"},
		{"--password|hunter2 and more|--api-key=hunter2", "--password|xxxxx|--api-key=xxxxx"},
		{"-u|ann:hunter2|-H|Authorization: Bearer hunter2", "-u|ann:xxxxx|-H|Authorization: Bearer xxxxx"},
		{"-c|grab --token hunter2 -u ann:hunter2 pw='hunter2 b' rtsp://a:hunter2@cam", "-c|grab --token xxxxx -u ann:xxxxx pw='xxxxx' rtsp://a:xxxxx@cam"},
	} {
		args := append([]string{"program"}, strings.Split(c[0], "|")...)
		if got := strings.Join(HideSecrets(args)[1:], "|"); got != c[1] {
			t.Errorf("got %s, want %s", got, c[1])
		}
		if said := newCensor(args).hide(c[0]+" hunter2", false); strings.Contains(said, "unter2") {
			t.Errorf("%s is logged as %s", c[0], said)
		}
	}
	plain := []string{"python3", "-u", "grab.py", "-fps_mode", "passthrough", "-i", "rtsp://cam:554/a", "bypass=1", "-vf", "scale=64:64"}
	if got := HideSecrets(plain); !slices.Equal(got, plain) {
		t.Errorf("got %q", got)
	}
}

func TestStderrIsBoundedInRateAndLength(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log := testkit.NewOutput(t)
		stderr := newStderrLog(nil, log.Logger())
		fmt.Fprint(stderr, strings.Repeat("long ", 1e5), "\n\x1b[31mred\r\n")
		for n := range 1000 {
			fmt.Fprintf(stderr, "frame %d\r", n)
		}
		if log.Count("\n") != logBurst || log.Count("long") != maxLineBytes/5 || log.Count("x1b") > 0 {
			t.Errorf("logged %d lines", log.Count("\n"))
		}
		time.Sleep(logInterval)
		fmt.Fprint(stderr, "no line end")
		if got := stderr.takeLast(); got != "frame 996 | frame 997 | frame 998 | frame 999 | no line end" || log.Count("lines_not_logged=972") != 1 {
			t.Errorf("the last lines are %q", got)
		}
	})
}

func FuzzStderr(f *testing.F) {
	for cutAt := range 12 {
		f.Add(strings.Repeat(".", maxLineBytes-cutAt), "\n", uint8(cutAt))
	}
	f.Fuzz(func(t *testing.T, before, after string, piece uint8) {
		const secret, start = "§¶hunter2", "§"
		log := testkit.NewOutput(t)
		stderr := newStderrLog([]string{"program", "rtsp://ann:" + secret + "@cam"}, log.Logger())
		for chunk := range slices.Chunk([]byte(before+secret+after), 1+int(piece)) {
			stderr.Write(chunk)
		}
		said := stderr.takeLast() + log.String()
		if strings.Contains(said, start) && !strings.Contains(before+" "+after, start) {
			t.Errorf("a part of the secret is in %q", said)
		}
	})
}
