package codec

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"isograin/internal/codec/raster"
)

// Options say which pages of files are frames, and whether files are named.
// The zero value takes every page and names every file.
type Options struct {
	// Channel, counted from 1, keeps only that channel of a stack or a colour. 0 keeps all.
	Channel int
	// MRCRows is one of RowOrders, or empty for the first.
	MRCRows string
	// Content, unless nil, is read in place of the file, whose path then only leads to its sidecar.
	Content *io.SectionReader
	// HideNames makes Name, Scrub and List give pseudonyms in place of the names of files.
	HideNames bool
	// Memory, unless nil, is asked before a page is given memory that grows with its size.
	Memory raster.Memory
}

// MaxChannel limits Options.Channel.
const MaxChannel = 1 << 16

// RowOrders are the values of Options.MRCRows.
var RowOrders = []string{"auto", string(raster.AsIMOD), string(raster.TopFirst), string(raster.BottomFirst)}

// CheckRowOrder refuses what is not among RowOrders.
func CheckRowOrder(order string) error {
	if !slices.Contains(RowOrders, order) {
		return fmt.Errorf("the row order must be one of %s", strings.Join(RowOrders, ", "))
	}
	return nil
}

// EachPage visits the chosen pages of a file in order, and stops at the first error of
// either. Transparent pixels are NaN. A file that lacks the channel is an error.
func (o Options) EachPage(path string, visit func(Page) error) error {
	return o.EachPageOrPreview(path, func(page Page) error {
		if page.Pixels == nil {
			return nil
		}
		return visit(page)
	})
}

// EachPageOrPreview also visits, as an empty Page, each preview that a file does not flag as
// one. The stored progress of a folder counts those among the pages.
func (o Options) EachPageOrPreview(path string, visit func(Page) error) error {
	if err := CheckRowOrder(cmp.Or(o.MRCRows, RowOrders[0])); err != nil {
		return err
	}
	ledger := raster.NewLedger(o.Memory)
	defer ledger.Clear()
	file, err := open(path, o.Content, raster.Request{Ledger: ledger, Channel: o.Channel, Masked: true, MRCRows: raster.RowOrder(o.MRCRows)})
	if err != nil {
		return err
	}
	defer file.Close()
	for found := false; ; {
		page, err := file.nextOrPreview()
		switch {
		case err == io.EOF && !found:
			return missingChannel(o.Channel, file.channels)
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		}
		found = found || page.Pixels != nil
		if err := visit(page); err != nil {
			return err
		}
	}
}

func missingChannel(wanted, channels int) error {
	switch {
	case channels == 1:
		return fmt.Errorf("there is no channel %d: the file is not a stack of several channels, nor in colour", wanted)
	case wanted > channels:
		return fmt.Errorf("there is no channel %d: the file has channels 1 to %d", wanted, channels)
	}
	return fmt.Errorf("no page of this file belongs to channel %d of its %d", wanted, channels)
}
