package main

import (
	"fmt"
	"strconv"

	"github.com/spf13/pflag"

	"isograin/internal/codec"
)

// fileFlags say which pages of files are frames, and whether files are named.
type fileFlags struct{ codec.Options }

func (f *fileFlags) add(set *pflag.FlagSet) {
	set.Func("channel", "test only channel `N` of ImageJ and OME stacks, counted from 1 (default: every page)", f.setChannel)
	set.BoolVar(&f.HideNames, "hide-names", false, "give stand-ins for file names in results and errors")
}

func (f *fileFlags) setChannel(text string) error {
	channel, err := strconv.Atoi(text)
	if err != nil || channel < 1 || channel > codec.MaxChannel {
		return fmt.Errorf("channels are numbered from 1 to %d", codec.MaxChannel)
	}
	f.Channel = channel
	return nil
}
