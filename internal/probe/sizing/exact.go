package sizing

import "math"

// Sizes and estimates are stored in files, so they must come out the same on
// every CPU. They use only + - * /, which IEEE 754 fixes: no math.Log or
// math.Exp, whose last digit varies, and no fused multiply-add.

// mul returns a*b. The explicit conversion forces rounding, which stops the compiler from fusing the
// product with an addition.
func mul(a, b float64) float64 { return float64(a * b) }

// atLeastOnce returns 1-(1-p)^n, without cancellation when p is tiny.
func atLeastOnce(p float64, n uint64) (total float64) {
	for ; n > 0; n >>= 1 {
		if n&1 != 0 {
			total += mul(p, 1-total)
		}
		p = mul(p, 2-p)
	}
	return total
}

// ln returns the natural logarithm of x, which is positive.
func ln(x float64) float64 {
	frac, exp := math.Frexp(x)
	return mul(float64(exp), math.Ln2) - lnInverse(1-frac)
}

// lnInverse returns -ln(1-x), for x from 0 up to 1.
func lnInverse(x float64) float64 {
	if x > 0.5 {
		return -ln(1 - x)
	}
	z := x / (2 - x) // The result is 2 atanh(z), and z is at most 1/3.
	var sum float64
	for d := 37.0; d > 0; d -= 2 {
		sum = mul(sum, mul(z, z)) + 1/d
	}
	return mul(2*z, sum)
}

// least returns the smallest x from lo to hi for which ok is true, given that ok is then true for every larger x. It
// is fastest when x is near lo.
func least(lo, hi uint64, ok func(uint64) bool) (uint64, bool) {
	x := min(lo, hi)
	for step := x/16 + 1; !ok(x); step *= 2 {
		if x == hi {
			return 0, false
		}
		lo, x = x+1, x+min(step, hi-x)
	}
	for lo < x {
		if mid := lo + (x-lo)/2; ok(mid) {
			x = mid
		} else {
			lo = mid + 1
		}
	}
	return x, true
}
