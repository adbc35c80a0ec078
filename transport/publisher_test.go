package transport

import (
	"os"
	"path/filepath"
	"testing"

	"isograin/internal/testkit"
)

const resultTopic = "isograin/box/cam/result"

func absentBroker(t *testing.T) Endpoint { return Endpoint{Address: testkit.FreeAddress(t).String()} }

func openPublisher(t *testing.T, o PublisherOptions) *Publisher {
	o.Device, o.Log = "box", testkit.NewOutput(t).Logger()
	p, err := OpenPublisher(o)
	testkit.Must(t, err)
	t.Cleanup(p.Close)
	return p
}

func TestTheStatusCountsEvictedEventsAndDamage(t *testing.T) {
	const events = 20
	options := PublisherOptions{Broker: absentBroker(t), StateDir: t.TempDir(), SpoolBytes: 1 << 20}
	p := openPublisher(t, options)
	for range events {
		testkit.Must(t, p.Publish(t.Context(), "isograin/box/cam/event", make([]byte, 900_000), Event))
	}
	testkit.Must(t, p.Publish(t.Context(), resultTopic, []byte("to be torn"), Live))
	if b := p.Status(); b.EvictedEvents == 0 || b.Events+int64(b.EvictedEvents) != events || b.EvictedResults+b.Damaged > 0 {
		t.Errorf("with too many events: %+v", b)
	}
	p.Close()

	segments, _ := filepath.Glob(filepath.Join(options.StateDir, "spool", "live-0*"))
	testkit.Must(t, os.Truncate(segments[0], 20))
	p = openPublisher(t, options)
	if b := p.Status(); b.Damaged != 1 || b.Results != 0 {
		t.Errorf("with a torn result: %+v", b)
	}
}
