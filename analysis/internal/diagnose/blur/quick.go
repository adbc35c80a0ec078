package blur

import "math"

// These are good to 1e-7, and take a third of the time of package math's, which would be half of the fit's.

// quickExp returns e^x, held between about 1e-300 and 1e300.
func quickExp(x float64) float64 {
	const most = 690
	if x < -most {
		x = -most
	} else if x > most {
		x = most
	}
	// x = n·ln 2 + r, with n biased as a float's exponent is.
	n := int32(x*math.Log2E + 1023.5)
	r := x - float64(n-1023)*math.Ln2
	rr := r * r
	return (1 + r + rr*(1.0/2+r*(1.0/6)+rr*(1.0/24+r*(1.0/120)+rr*(1.0/720+r*(1.0/5040))))) * math.Float64frombits(uint64(n)<<52)
}

// quickLog returns the logarithm of a positive, normal x.
func quickLog(x float64) float64 {
	// x = 2^n·m, with m from √½ to √2, and log m = 2·atanh s.
	const rootHalf = 0x3fe6a09e667f3bcd
	bits := math.Float64bits(x)
	n := int64(bits-rootHalf) >> 52
	m := math.Float64frombits(bits - uint64(n)<<52)
	s := (m - 1) / (m + 1)
	ss := s * s
	return float64(n)*math.Ln2 + s*(2+ss*(2.0/3+ss*(2.0/5+ss*(2.0/7))))
}
