package codec

import "isograin/grey"

// EachPage visits all of a file's pages in order, and stops at the first error of either.
func EachPage(path string, visit func(Page) error) error {
	return Options{}.EachPage(path, visit)
}

// ReadFirst returns what read makes of a file's first frame.
func ReadFirst[T any](path string, read func(grey.Frame) (T, error)) (made T, err error) {
	file, err := Open(path)
	if err != nil {
		return made, err
	}
	defer file.Close()
	page, err := file.Next()
	if err != nil {
		return made, err
	}
	return read(page.Frame)
}
