package v4l2

import "golang.org/x/sys/unix"

// Description is what a camera can do, and what a source without settings would get.
type Description struct {
	Card, Driver string
	// Offers has the least processed format first.
	Offers []Offer
	// OtherFormats cannot be read.
	OtherFormats []string
	// Width and Height are the current size.
	Width, Height int
	Controls      []Control
	// Values holds the current value of each control that has one, by name.
	Values map[string]any
}

// Describe only asks: it changes nothing, so it is safe beside a program that streams from the camera.
func Describe(path string) (Description, error) {
	n, err := openNode(path)
	if err != nil {
		return Description{}, err
	}
	defer unix.Close(n.fd)
	current, err := n.currentFormat()
	if err != nil {
		return Description{}, err
	}
	d := Description{
		Card: n.card, Driver: n.driver, Width: int(current.Width), Height: int(current.Height),
		Controls: n.controls(), Values: map[string]any{},
	}
	d.Offers, d.OtherFormats = n.offers()
	for _, c := range d.Controls {
		if value := n.value(c); value != nil {
			d.Values[c.Name] = value
		}
	}
	return d, nil
}

// Has reports whether the format comes in this size.
func (o Offer) Has(width, height int) bool {
	_, has := o.sizesWith(width, height)
	return has
}
