package repair

// laplacian returns L, with the mean of the other neighbours for one that is missing.
func (w *window) laplacian(x, y int) float32 {
	around := [4]float32{w.at(x-1, y), w.at(x+1, y), w.at(x, y-1), w.at(x, y+1)}
	sum := (around[0] + around[1]) + (around[2] + around[3])
	if isNaN(sum) {
		var n float32
		sum = 0
		for _, v := range around {
			if !isNaN(v) {
				sum, n = sum+v, n+1
			}
		}
		sum *= 4 / n
	}
	return 4*w.at(x, y) - sum
}

// isPeak reports whether no neighbour lies further in the direction of l, and l is not just the effect of a stronger L of the other sign beside it.
func (w *window) isPeak(x, y int, l float32) bool {
	v := w.at(x, y)
	for _, step := range &neighbours {
		if near := w.at(x+step.X, y+step.Y); l > 0 && near > v || l < 0 && near < v {
			return false
		}
	}
	for _, step := range &sides {
		if w.laplacian(x+step.X, y+step.Y)/l < -1 {
			return false
		}
	}
	return true
}
