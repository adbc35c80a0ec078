package codec

import (
	"fmt"
	"io"
)

// Options say which pages of files are frames, and whether files are named.
// The zero value takes every page and names every file.
type Options struct {
	// Channel, counted from 1, keeps only that channel of a stack. 0 keeps all.
	Channel int
	// HideNames makes Name, Scrub and List give pseudonyms in place of the names of files.
	HideNames bool
}

// MaxChannel limits Options.Channel.
const MaxChannel = 1 << 16

// EachPage visits the chosen pages of a file in order, and stops at the first
// error of either. A file that lacks the channel is an error.
func (o Options) EachPage(path string, visit func(Page) error) error {
	file, err := Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	for found, channels := false, 1; ; {
		page, err := file.Next()
		if err == io.EOF && !found {
			return missingChannel(o.Channel, channels)
		}
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
		if o.Channel > 0 {
			var declared int
			if page.Frame, declared, err = file.channel(page.Frame, o.Channel-1); err != nil {
				return err
			}
			if channels = max(channels, declared); page.Pixels == nil {
				continue
			}
		}
		found = true
		if err := visit(page); err != nil {
			return err
		}
	}
}

func missingChannel(wanted, channels int) error {
	switch {
	case channels == 1:
		return fmt.Errorf("there is no channel %d: the file is not a stack of several channels", wanted)
	case wanted > channels:
		return fmt.Errorf("there is no channel %d: the file has channels 1 to %d", wanted, channels)
	}
	return fmt.Errorf("no page of this file belongs to channel %d of its %d", wanted, channels)
}
