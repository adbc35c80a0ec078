package config

import "isograin/internal/codec"

// Files says which pages of files are frames, and whether files are named.
type Files = codec.Options

var filesPart = part{
	kinds: []Kind{Folder, File},
	keys:  []string{"channel", "hide_names"},
	read: func(t table, source *Source) {
		integer(t, "channel", 1, codec.MaxChannel, &source.Files.Channel)
		t.boolean("hide_names", &source.Files.HideNames)
	},
	printed: func(source Source) (keys []printedKey) {
		if source.Files.Channel > 0 {
			keys = append(keys, printedKey{"channel", source.Files.Channel})
		}
		return append(keys, printedKey{"hide_names", source.Files.HideNames})
	},
}
