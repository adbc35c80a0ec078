package codec

import (
	"path/filepath"
	"slices"
	"strings"
)

var (
	temporaryExtensions = strings.Fields(`.part .partial .filepart .tmp .temp .crdownload .download
		.swp .bak .lock`)
	sidecarExtensions = strings.Fields(`.txt .json .xml .tsv .csv .log .md .ini .cfg .yaml .yml .toml
		.xmp .hdr .mdoc .roi .md5 .sha1 .sha256 .pdf .htm .html .xls .xlsx .lnk
		.rawtlt .tlt .star .index .ome`)
	sidecarNames  = []string{"thumbs.db", "ehthumbs.db", "dicomdir", "readme", "license", "licence", "md5sums", "sha256sums"}
	systemFolders = []string{"lost+found", "__macosx", "@eadir", "$recycle.bin", "system volume information"}
)

// Ignored reports whether the last element of name is that of a hidden file, a
// temporary file or a well-known sidecar. Case does not matter.
func Ignored(name string) bool {
	base := strings.ToLower(filepath.Base(name))
	extension := filepath.Ext(base)
	return strings.HasPrefix(base, ".") || strings.HasPrefix(base, "~") || strings.HasSuffix(base, "~") ||
		slices.Contains(temporaryExtensions, extension) ||
		slices.Contains(sidecarExtensions, extension) ||
		slices.Contains(sidecarNames, base)
}

// IgnoredFolder reports whether the last element of name is that of a hidden
// folder, or of one that an operating system or file server keeps for itself.
func IgnoredFolder(name string) bool {
	base := strings.ToLower(filepath.Base(name))
	return strings.HasPrefix(base, ".") || slices.Contains(systemFolders, base)
}
