package kernel

import (
	"math"

	"github.com/apdperf/apdperf/internal/abi"
)

// portableSteps has one lane, so it needs no other layout and unrolls nothing.
var portableSteps = func() *abi.StepTable {
	table := new(abi.StepTable)
	for update := range table {
		for form := range table[update] {
			table[update][form][0][0] = func(a *abi.Step) { step(abi.Update(update), abi.Form(form), *a) }
		}
	}
	return table
}()

// step takes its arguments by value, as it swaps some of them.
func step(update abi.Update, form abi.Form, a abi.Step) {
	if update == abi.Gradient {
		for i := a.First; i < a.Last; i++ {
			for c, f := range dataGradient(form, &a, i, a.Cur[i*a.Features:][:a.Features]) {
				a.Next[i*a.Features+c] = f + a.Linear[i*a.Features+c]
			}
		}
		return
	}
	for left := a.Steps; left > 0; left-- {
		for i := a.First; i < a.Last; i++ {
			updateRow(update, form, &a, i, left == 1 && a.Estimate != nil)
		}
		a.Cur, a.Next, a.V, a.NextV = a.Next, a.Cur, a.NextV, a.V
		a.Graph.Weight = a.Graph.Weight[a.WeightStride:]
		a.K++
	}
}

func updateRow(update abi.Update, form abi.Form, a *abi.Step, i int, estimate bool) {
	p, m, co := a.Features, update.Matrices(), a.Coefficients
	row, point := a.Next[i*p*m:][:p*m], a.Scratch.Point[:p]
	mixRow(&a.Graph, i, row, a.Cur, p*m)
	flush(row)
	if a.UpdateV {
		mixRow(&a.Graph, i, a.NextV[2*i:][:1], a.V, 2)
		a.NextV[2*i+1] = 1 / a.NextV[2*i]
	}
	inverse, alpha := a.NextV[2*i+1], co[abi.Alpha]+co[abi.W1]*a.K
	tau := co[abi.CPlus] / (alpha + co[abi.W1]*co[abi.TauShift])
	for c := range point {
		y, g := row[c*m], row[c*m+m-1]
		if update != abi.Subgradient {
			y -= co[abi.Eta] * g
		}
		if estimate {
			a.Estimate[i*p+c] = y * inverse
		}
		if update == abi.Accelerated {
			z := row[c*m+1]
			z += co[abi.Beta]*(row[c*m]-z) - alpha*co[abi.Eta]*g
			row[c*m+1], y = z, y+tau*(z-y)
		}
		// The conversions forbid FMAs: both quotients must round alike.
		row[c*m], point[c] = y, float64(y*inverse)
		if form == abi.Gram && m > 1 {
			point[c] -= float64(a.Cur[(i*p+c)*m] * a.V[2*i+1])
		}
	}
	for c, f := range dataGradient(form, a, i, point) {
		switch {
		case update == abi.Subgradient:
			row[c] -= a.Factors[i] * co[abi.Eta] / math.Sqrt(a.K+1) * (f + a.Linear[i*p+c])
		case form == abi.Gram:
			row[c*m+m-1] += f
		default:
			row[c*m+m-1] += a.Factors[i] * (f - a.PrevGradient[i*p+c])
			a.PrevGradient[i*p+c] = f
		}
	}
}

// dataGradient is agent i's gradient at u, less Linear.
func dataGradient(form abi.Form, a *abi.Step, i int, u []float64) []float64 {
	sum := a.Scratch.Sum[:len(u)]
	if form == abi.Gram {
		for c := range sum {
			sum[c] = dot(&a.Rows, i*len(u)+c, u)
		}
		return sum
	}
	for c := range sum {
		sum[c] = a.Mu * u[c]
	}
	if form == abi.Sparse {
		copy(a.Scratch.Point, u)
		addSparseGradient(a, i)
		return sum
	}
	for j := int(a.Samples[i]); j < int(a.Samples[i+1]); j++ {
		s := slope(a, j, a.Scale*dot(&a.Rows, j, u))
		for c, z := range a.Rows.Values[j*len(sum):][:len(sum)] {
			sum[c] += s * z
		}
	}
	return sum
}

// slope applies the link to a row's margin.
func slope(a *abi.Step, row int, t float64) float64 {
	switch a.Link {
	case abi.SigmoidLink:
		return 1 / (1 + math.Exp(math.Ln2*max(-100, min(t, 900))))
	case abi.IdentityLink:
		return t
	}
	return a.Slope(row, t)
}
