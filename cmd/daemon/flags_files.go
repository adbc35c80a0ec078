package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"isograin/internal/codec"
)

// fileFlags say which pages of files are frames, and whether files are named.
type fileFlags struct{ codec.Options }

func (f *fileFlags) add(set *pflag.FlagSet) {
	set.Func("channel", "test only channel `N` of a stack or a colour image, counted from 1 (default: every page, in grey)", f.setChannel)
	set.Func("mrc-rows", "the `ORDER` of rows in MRC files: "+strings.Join(codec.RowOrders, ", ")+" (default auto)", f.setRowOrder)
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

func (f *fileFlags) setRowOrder(order string) error {
	f.MRCRows = order
	return codec.CheckRowOrder(order)
}
