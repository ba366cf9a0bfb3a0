package response

import "example.com/subdiff/internal/numerics/kernel"

// Convolution follows y = k ∗ ρ for a ρ ≥ 0 that is given piece by piece. Each
// mode solves y_m′ = ρ − x_m y_m.
type Convolution struct {
	kernel *Kernel
	// modes has y_m for the panels in use. Each faster mode is at most level/x.
	modes   []float64
	level   float64
	value   float64
	scratch []float64
}

// Start returns the convolution at t = 0.
func (k *Kernel) Start() *Convolution {
	return &Convolution{kernel: k, modes: make([]float64, panelModes)}
}

// Value returns an upper bound of y at the current time.
func (c *Convolution) Value() float64 { return slack * c.value }

// Save adds the convolution to a checkpoint.
func (c *Convolution) Save(state map[string][]float64) {
	state["convolution"] = append([]float64{c.level, c.value}, c.modes...)
}

// Load undoes Save.
func (c *Convolution) Load(state map[string][]float64) {
	saved := state["convolution"]
	c.level, c.value, c.modes = saved[0], saved[1], saved[2:]
}

// prepare brings in the modes that a time h needs. It returns e^{−z} and
// (1 − e^{−z})/z for all in use, and how many panels outlast h.
func (c *Convolution) prepare(h float64) (decays, means []float64, after int) {
	k := c.kernel
	after = k.panels(h, len(c.modes)/panelModes)
	for m := len(c.modes); m < after*panelModes; m++ {
		c.modes = append(c.modes, c.level/k.rate[m])
	}
	c.scratch = kernel.Resized(c.scratch, 2*len(c.modes))
	decays, means = c.scratch[:len(c.modes)], c.scratch[len(c.modes):]
	kernel.Decays(decays, means, k.rate[:len(c.modes)], h)
	return decays, means, after
}

// Hold moves on by a time h with ρ constant. It is quicker than Advance, and its Value is close, but not a bound.
func (c *Convolution) Hold(h, rho float64) {
	decays, means, after := c.prepare(h)
	c.modes, c.level = c.modes[:after*panelModes], rho
	sum, weight := c.kernel.tail[after-1]*rho, c.kernel.weight[:len(c.modes)]
	for m, y := range c.modes {
		c.modes[m] = decays[m]*y + h*rho*means[m]
		sum += weight[m] * c.modes[m]
	}
	c.value = sum
}

// Advance moves on by a time h, over which ρ goes linearly from a to b. It
// returns an upper bound of y over that whole time.
func (c *Convolution) Advance(h, a, b float64) (peak float64) {
	decays, means, after := c.prepare(h)
	k, used := c.kernel, len(c.modes)/panelModes
	// Two bounds hold over the piece, and either can be the better: the sum of
	// each mode's maximum, and the chord of the sum plus each mode's bulge above its chord.
	var start, end, maxima, bulges, remembered float64
	// The modes beyond the cutoff lag behind ρ by less than h/cutoff.
	level := b + max(0, a-b)/cutoff + 1e-10*max(c.level, a, b)
	for m, y := range c.modes {
		x, w := k.rate[m], k.weight[m]
		z := x * h
		ofA, ofB := linearGains(z, decays[m], means[m])
		next := decays[m]*y + h*(ofA*a+ofB*b)
		// rise and curvature are h y′ and −h² y″ at the start. Each mode is convex or concave.
		rise := h*a - z*y
		curvature := z*rise - h*(b-a)
		most := y
		if next > y {
			most = next
		}
		if curvature > 0 {
			bulge := curvature / max(8, z*z)
			bulges += w * bulge
			if rise > 0 && h*b < z*next {
				// At an interior maximum y′ = 0, so y = ρ/x.
				most = min(most+bulge, a/x)
			}
		}
		start, end, maxima = start+w*y, end+w*next, maxima+w*most
		if c.modes[m] = next; m < after*panelModes {
			remembered += w * next
		} else {
			level = max(level, x*next)
		}
	}
	peak = min(maxima, max(start, end)+bulges) + k.tail[used-1]*max(c.level, a, b)
	c.modes, c.level = c.modes[:after*panelModes], level
	c.value = remembered + k.tail[after-1]*level
	return slack * max(peak, c.value)
}

// linearGains returns ∫_0^1 e^{−z(1−θ)} g(θ) dθ for g = 1 − θ and g = θ, given e^{−z} and that for g = 1.
func linearGains(z, decay, mean float64) (ofStart, ofEnd float64) {
	if z < 1e-3 {
		ofEnd = 1./2 - z*(1./6-z*(1./24))
		return mean - ofEnd, ofEnd
	}
	inverse := 1 / z
	return (mean - decay) * inverse, (1 - mean) * inverse
}
