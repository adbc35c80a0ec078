package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

const maxProblemsShown = 20

// document is a configuration file being read, and the mistakes found in it.
type document struct {
	file string
	// dir is what relative paths start from.
	dir      string
	lines    lineIndex
	problems []problem
	loader   Loader
	homes    []keyHome
}

type problem struct {
	line int // 0 for the file as a whole
	text string
}

func (d *document) report(line int, text string) {
	d.problems = append(d.problems, problem{line, text})
}

// err returns the problems, one to a line in the file's order, or nil.
func (d *document) err() error {
	slices.SortFunc(d.problems, func(a, b problem) int {
		return cmp.Or(cmp.Compare(a.line, b.line), strings.Compare(a.text, b.text))
	})
	var errs []error
	for i, p := range d.problems {
		switch {
		case i == maxProblemsShown:
			return errors.Join(append(errs, fmt.Errorf("and %d more", len(d.problems)-i))...)
		case p.line == 0:
			errs = append(errs, fmt.Errorf("%s: %s", d.file, p.text))
		default:
			errs = append(errs, fmt.Errorf("%s, line %d: %s", d.file, p.line, p.text))
		}
	}
	return errors.Join(errs...)
}

// place identifies a key or an array's element by the steps that lead to it.
type place string

func (p place) key(name string) place { return p + place(strconv.Quote(name)) }
func (p place) element(i int) place   { return p + place("["+strconv.Itoa(i)+"]") }

// lineIndex gives the line on which each place first appears, which decoding forgets.
type lineIndex map[place]int

// indexLines indexes a document that is known to be valid TOML.
func indexLines(text []byte) lineIndex {
	x := indexer{lines: lineIndex{}, elements: map[place]int{}}
	x.parser.Reset(text)
	var current place
	for x.parser.NextExpression() {
		switch node := x.parser.Expression(); node.Kind {
		case unstable.Table:
			current = x.addKey("", node)
		case unstable.ArrayTable:
			array := x.addKey("", node)
			current = array.element(x.elements[array])
			x.elements[array]++
			x.note(current, node.Child())
		case unstable.KeyValue:
			x.addValue(x.addKey(current, node), node.Value())
		}
	}
	return x.lines
}

type indexer struct {
	parser unstable.Parser
	lines  lineIndex
	// elements counts the tables seen so far in each array of tables.
	elements map[place]int
}

func (x *indexer) note(at place, node *unstable.Node) {
	if _, seen := x.lines[at]; !seen {
		x.lines[at] = x.parser.Shape(node.Raw).Start.Line
	}
}

// addKey notes each part of a dotted key and returns the place of the last.
func (x *indexer) addKey(at place, node *unstable.Node) place {
	for parts := node.Key(); parts.Next(); {
		// A heading such as [source.extra] belongs to the latest [[source]].
		if n := x.elements[at]; n > 0 {
			at = at.element(n - 1)
		}
		at = at.key(string(parts.Node().Data))
		x.note(at, parts.Node())
	}
	return at
}

// addValue notes the keys of inline tables.
func (x *indexer) addValue(at place, value *unstable.Node) {
	children := value.Children()
	for i := 0; children.Next(); i++ {
		switch child := children.Node(); child.Kind {
		case unstable.KeyValue:
			x.addValue(x.addKey(at, child), child.Value())
		case unstable.InlineTable:
			x.note(at.element(i), child)
			x.addValue(at.element(i), child)
		}
	}
}
