package connection

import "testing"

func TestTheLimitIsFoundAmongOtherPropertiesAndNeverInACutOne(t *testing.T) {
	properties := []byte("\x22\x00\x0a" + "\x26\x00\x01\x27\x00\x02\x27\x27" + "\x24\x01" + "\x12\x00\x00" + "\x27\x00\x02\x00\x00")
	if got := maximumPacketSize(properties); got != 128<<10 {
		t.Errorf("got %d", got)
	}
	for cut := range properties {
		if got := maximumPacketSize(properties[:cut]); got != 0 {
			t.Errorf("cut at %d: got %d", cut, got)
		}
	}
}
