package jpeg

import "math/bits"

// A model is the adaptive state of a JPEG-LS scan (T.87 annex A).
type model struct {
	lsPresets
	r         *bitReader
	near      int32 // the largest error
	span      int32 // RANGE: the number of prediction errors
	limit     int   // the longest code
	gradients []int8

	contexts [365]lsContext
	runs     [2]lsContext
}

// An lsContext holds A, B, C and N of the standard. After a run, bias is Nn.
type lsContext struct {
	magnitude, bias, correction, count int32
}

func newModel(r *bitReader, presets lsPresets, near int32) *model {
	m := &model{lsPresets: presets, r: r, near: near, span: (presets.maxValue+2*near)/(2*near+1) + 1}
	depth := max(2, bitLength(m.maxValue))
	m.limit = 2 * (depth + max(8, depth))
	m.gradients = make([]int8, 2*m.maxValue+1)
	for d := int32(1); d <= m.maxValue; d++ {
		var level int8
		for _, threshold := range [...]int32{near + 1, m.t1, m.t2, m.t3} {
			if d >= threshold {
				level++
			}
		}
		m.gradients[m.maxValue+d], m.gradients[m.maxValue-d] = level, -level
	}
	return m
}

func (m *model) forget() {
	fresh := lsContext{magnitude: max(2, (m.span+32)/64), count: 1}
	for i := range m.contexts {
		m.contexts[i] = fresh
	}
	m.runs = [2]lsContext{fresh, fresh}
}

// context classes the neighbours to the left, above, above left and above right
// (A.3). Its sign is that of the first gradient that is not flat.
func (m *model) context(a, b, c, d int32) int32 {
	g, zero := m.gradients, m.maxValue
	return 81*int32(g[zero+d-b]) + 9*int32(g[zero+b-c]) + int32(g[zero+c-a])
}

// regular decodes a sample outside a run (A.4 to A.6).
func (m *model) regular(context, a, b, c int32) int32 {
	sign := context>>31 | 1
	q := &m.contexts[sign*context]
	median := min(max(a+b-c, min(a, b)), max(a, b))
	predicted := min(max(median+sign*q.correction, 0), m.maxValue)

	k := golombOrder(q.count, q.magnitude)
	mapped := m.golomb(k, m.limit)
	if k == 0 && m.near == 0 && 2*q.bias <= -q.count {
		mapped ^= 1
	}
	residual := mapped>>1 ^ -(mapped & 1)

	q.bias += residual * (2*m.near + 1)
	q.magnitude += max(residual, -residual)
	m.age(q)
	if q.bias <= -q.count {
		q.bias, q.correction = max(q.bias+q.count, 1-q.count), max(q.correction-1, -128)
	} else if q.bias > 0 {
		q.bias, q.correction = min(q.bias-q.count, 0), min(q.correction+1, 127)
	}
	return m.reconstruct(predicted, sign*residual)
}

// interruption decodes the sample that ends a run (A.7.2). One that is alone in
// its pixel cannot equal the run, which its code exploits.
func (m *model) interruption(a, b int32, alone bool, runOrder int) int32 {
	var kind int32
	predicted, sign := b, int32(1)
	if alone && max(a-b, b-a) <= m.near {
		kind, predicted = 1, a
	} else if a > b {
		sign = -1
	}
	q := &m.runs[kind]
	k := golombOrder(q.count, q.magnitude+kind*(q.count>>1))
	mapped := m.golomb(k, m.limit-runOrder-1)
	odd := (mapped + kind) & 1
	residual := (mapped + kind + odd) / 2
	if (k != 0 || 2*q.bias >= q.count) == (odd == 1) {
		residual = -residual
	}
	if residual < 0 {
		q.bias++
	}
	q.magnitude += (mapped + 1 - kind) >> 1
	m.age(q)
	return m.reconstruct(predicted, sign*residual)
}

func (m *model) age(q *lsContext) {
	if q.count == m.reset {
		q.magnitude, q.bias, q.count = q.magnitude>>1, q.bias>>1, q.count>>1
	}
	q.count++
}

// golombOrder returns the least k for which count·2^k reaches magnitude.
func golombOrder(count, magnitude int32) int {
	const maxOrder = 24 // beyond any valid stream
	k := min(max(0, bitLength(magnitude)-bitLength(count)), maxOrder)
	if count<<k < magnitude {
		k++
	}
	return k
}

// golomb decodes a code of order k and of at most limit bits (A.5.3).
func (m *model) golomb(k, limit int) int32 {
	r, escapeBits, zeros := m.r, bitLength(m.span-1), 0
	for r.fill(); r.window>>32 == 0 && zeros < limit; r.fill() {
		r.take(32)
		zeros += 32
	}
	more := min(bits.LeadingZeros64(r.window), 31)
	r.take(more + 1)
	r.fill()
	var value int32
	switch zeros, escape := zeros+more, limit-escapeBits-1; {
	case zeros < escape:
		value = int32(zeros)<<k + r.take(k)
	case zeros == escape:
		value = r.take(escapeBits) + 1
	default:
		r.invalid = true
	}
	if value > 2*m.span {
		r.invalid = true
		return 0
	}
	return value
}

// reconstruct adds a residual, which was coded modulo the span (A.4.5).
func (m *model) reconstruct(predicted, residual int32) int32 {
	step := 2*m.near + 1
	value := predicted + residual*step
	if value < -m.near {
		value += m.span * step
	} else if value > m.maxValue+m.near {
		value -= m.span * step
	}
	return min(max(value, 0), m.maxValue)
}

func bitLength(v int32) int { return bits.Len32(uint32(v)) }
