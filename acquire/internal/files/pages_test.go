package files

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"isograin/internal/codec"
	"isograin/internal/framesource/sourcetest"
	"isograin/internal/testkit"
)

// twoChannelStack returns testkit.TIFF with a new first directory, in which ImageJ declares two channels.
func twoChannelStack(ids ...byte) []byte {
	const tagsAt, tagBytes, tagsBeforeDescription, tags = 10, 12, 5, 7
	order, file := binary.LittleEndian, testkit.TIFF(ids...)
	description := fmt.Sprintf("ImageJ=1.54f\nimages=%d\nchannels=2\nframes=%d\n\x00", len(ids), len(ids)/2)
	descriptionAt, split := len(file), tagsAt+tagsBeforeDescription*tagBytes
	file = append(file, description...)
	order.PutUint32(file[4:], uint32(len(file)))
	file = append(order.AppendUint16(file, tags+1), file[tagsAt:split]...)
	file = order.AppendUint16(order.AppendUint16(file, 270), 2)
	file = order.AppendUint32(order.AppendUint32(file, uint32(len(description))), uint32(descriptionAt))
	return append(file, file[split:tagsAt+tags*tagBytes+4]...)
}

func TestAChosenChannelLeavesNoGapInSeq(t *testing.T) {
	w := newWatchedFolder(t)
	path := w.write("a.tif", twoChannelStack(1, 2, 3, 4))
	w.files.Channel = 2
	w.renew()
	stop := w.start()
	w.Expect("a.tif:1=2 a.tif:3=4")
	stop = w.restart(stop, func() { w.write("a.tif", twoChannelStack(1, 2, 3, 4, 5, 6)) })
	w.Expect("a.tif:5=6")
	w.restart(stop, func() { w.files.Channel = 1 })
	w.Expect("a.tif:0=1 a.tif:2=3 a.tif:4=5")

	r := sourcetest.NewRecorder(t)
	r.Supervise(NewPlayer(path, codec.Options{Channel: 2}, 0, false, r.Log.Logger()))
	r.Expect("a.tif:1=2 a.tif:3=4 a.tif:5=6")
}

func TestHiddenNamesReachNeitherFramesNorLogs(t *testing.T) {
	w := newWatchedFolder(t)
	w.files.HideNames = true
	good, bad := w.write("Doe J/Doe 1.pgm", testkit.PGM(1)), w.write("Doe J/Doe 2.tif", []byte("not an image"))
	// A file that is open for writing is waited for, with a line in the debug log.
	unfinished, err := os.Create(filepath.Join(w.dir, "Doe 3.tif"))
	testkit.Must(t, err)
	defer unfinished.Close()
	w.renew()
	stop := w.start()
	w.Expect(w.files.Name(good) + ":0=1")
	w.Log.Await(skippedMessage+`" file=`+w.files.Name(bad), 1)
	w.Log.Await(w.files.Name(unfinished.Name()), 1)
	stop()
	lost := w.LastLoss
	if lost.File != w.files.Name(bad) {
		t.Errorf("the loss is %v", lost)
	}

	w.Seqs = nil
	for _, path := range []string{good, bad, filepath.Join(w.dir, "Doe 4.tif")} {
		w.Supervise(NewPlayer(path, w.files, 0, false, w.Log.Logger()))
	}
	w.Expect(w.files.Name(good) + ":0=1")
	w.Log.Await("holds no frame", 1)
	w.Log.Await("no such file", 1)
	stored, err := os.ReadFile(filepath.Join(w.stateDir, "progress.v1"))
	testkit.Must(t, err)
	if strings.Contains(fmt.Sprint(w.Log.String(), string(stored), lost), "Doe") {
		t.Error("a name got out")
	}
}
