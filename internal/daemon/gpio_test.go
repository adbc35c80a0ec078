package daemon

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"isograin/internal/framesource"
	"isograin/internal/interlock"
	"isograin/internal/testkit"
)

func TestTheKernelsPinsRecordEdgesAndCanBeProbed(t *testing.T) {
	address := interlock.Address{Chip: filepath.Join(t.TempDir(), "gpiochip9"), Line: "1"}
	if _, records := pinAt(address).(interlock.EdgeRecorder); !records || probePin(address) == nil {
		t.Errorf("records edges: %v; the probe of a missing chip gives %v", records, probePin(address))
	}
}

func TestMissingChipAndConflictAreReported(t *testing.T) {
	address, log := interlock.Address{Chip: filepath.Join(t.TempDir(), "gpiochip9"), Line: "1"}, testkit.NewOutput(t)
	lines := noGPIOLines().Successor([]interlock.Source{
		{Name: "gated", Wiring: interlock.Wiring{Input: &interlock.InputLine{Address: address}}},
		{Name: "clash", Wiring: interlock.Wiring{Alarm: &interlock.AlarmLine{Address: address}}},
		{Name: "plain"},
	}, log.Logger())
	lines.TakeOver(noGPIOLines(), log.Logger())
	defer lines.Close()
	log.Await("input line offline", 1)
	for name, want := range map[string]string{"gated": "plug it in", "clash": `is the input of the source "gated"`, "plain": ""} {
		if s := lines.Of(name); !strings.Contains(s.Problem(), want) || (s.Problem() == "") != (want == "") || !s.Admit(t.Context(), framesource.Frame{Time: time.Now()}) || !s.Expected() {
			t.Errorf("%s: the problem is %q", name, s.Problem())
		}
	}
}
