package codec

import (
	"bytes"
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// pseudonymKey keeps a pseudonym from being guessed back by trying likely names.
// The machine's ID makes it last from run to run without any stored state.
var pseudonymKey = sync.OnceValue(func() []byte {
	const idLength = 32
	if id, _ := os.ReadFile("/etc/machine-id"); len(bytes.TrimSpace(id)) == idLength {
		return bytes.TrimSpace(id)
	}
	return []byte(rand.Text())
})

// Name returns what results and logs call the file at path: path itself, or a
// pseudonym that depends only on the machine and the absolute path.
func (o Options) Name(path string) string {
	if !o.HideNames {
		return path
	}
	absolute, _ := filepath.Abs(path)
	mac := hmac.New(sha256.New, pseudonymKey())
	mac.Write([]byte("isograin file name\x00" + cmp.Or(absolute, path)))
	return fmt.Sprintf("file-%x", mac.Sum(nil)[:8])
}

// Scrub returns err, which concerns the file at path, without names if they are
// hidden. This package's errors need no scrubbing, but those of package os do.
func (o Options) Scrub(path string, err error) error {
	if !o.HideNames || err == nil {
		return err
	}
	var paths []string
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		paths = append(paths, pathErr.Path)
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		paths = append(paths, linkErr.Old, linkErr.New)
	}
	// Outputs, such as DIR/STEM.mask.png, are named after their input.
	const separator, maxWordLength = string(filepath.Separator), 4
	stem := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	var pairs []string
	for _, p := range append(paths, path) {
		// A short name without a dot or a separator, such as "1", would match ordinary words.
		if strings.ContainsAny(p, "."+separator) && p != "." || len(p) > maxWordLength {
			pairs = append(pairs, p, o.Name(p))
		}
	}
	pairs = append(pairs, separator+stem+".", separator+o.Name(path)+".")
	message := strings.NewReplacer(pairs...).Replace(err.Error())
	return scrubbed{message, err}
}

type scrubbed struct {
	message string
	cause   error
}

func (s scrubbed) Error() string { return s.message }
func (s scrubbed) Unwrap() error { return s.cause }
