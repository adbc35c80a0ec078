package hurst

import (
	"math"
	"sync"
)

// Distributions are simulated at the indices maxHurst·(k/nodes)² for k from 1 to nodes, which
// lie closest where the bias of a projection changes fastest, and interpolated in between.
const (
	nodes    = 32
	maxHurst = 0.99
	minHurst = maxHurst / (nodes * nodes)
)

func nodeHurst(node int) float64 { return minHurst * float64(node*node) }

// maxCachedCurves take 2.5 MB, and hold every index for 16 oblong frame sizes.
const maxCachedCurves = 1024

type curveKey struct {
	projection
	node int
}

// curveCache is safe for concurrent use, and simulates outside its lock.
type curveCache struct {
	mutex  sync.Mutex
	curves map[curveKey]func() *curve
}

// cache is shared, so that Analyzers of one frame size simulate once between them.
var cache curveCache

// entry returns a function that simulates the curve on its first call.
func (c *curveCache) entry(key curveKey) func() *curve {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if entry, found := c.curves[key]; found {
		return entry
	}
	// Starting afresh costs only time, since a curve always comes out the same.
	if c.curves == nil || len(c.curves) == maxCachedCurves {
		c.curves = make(map[curveKey]func() *curve)
	}
	c.curves[key] = sync.OnceValue(func() *curve { return key.errorCurve(nodeHurst(key.node)) })
	return c.curves[key]
}

// interpolate sets errors to the distribution at an index from minHurst to maxHurst.
func (c *curveCache) interpolate(errors *curve, p projection, hurst float64) {
	node := min(max(int(math.Sqrt(hurst/minHurst)), 1), nodes-1)
	share := (hurst - nodeHurst(node)) / (nodeHurst(node+1) - nodeHurst(node))
	lower, upper := c.entry(curveKey{p, node})(), c.entry(curveKey{p, node + 1})()
	for point := range errors {
		errors[point] = (1-share)*lower[point] + share*upper[point]
	}
}
