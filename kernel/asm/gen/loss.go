package main

import "math"

// loss emits abi.Loss for one form of rows.
func (u unit) loss(form string) string {
	return u.function("loss"+form, "Loss", "adds f(x) − f(Centre), over one chunk of rows in the form "+form+", to Out.", func() {
		p := products{unit: u, heights: allHeights, prefetch: func(int) {}}
		points, out := u.read(u.field("Points")), u.read(u.field("Out"))
		u.repeat("point", u.field("Size"), func() {
			sum := u.load(at(out, 0))
			u.centre(points, sum)
			end := u.read(u.field("Scratch.Margin"))
			switch form {
			case sparse:
				p.slices(u.read(imm(0)), u.read(imm(0))).forward(end)
			case blocked:
				p.forwardWide(u.read(u.field("Rows.Values")), end, u.field("Count"), true)
			default:
				p.forward(nil, u.read(u.field("Rows.Values")), end, u.field("Count"))
			}
			next := u.read(u.field("Scratch.Margin"))
			u.either("Sigmoid", func() { u.softplusChanges(sum, next, end) }, func() {
				u.Comment("Add the squares of the margins.")
				u.until("squares", next, u.bytes(), end, func() { u.addSquare(sum, u.load(at(next, 0))) })
			})
			u.put(at(out, 0), sum)
			u.ADDQ(imm(u.bytes()), out)
		})
	})
}

// addSquare uses up x. An FMA would lengthen the chain through sum.
func (u unit) addSquare(sum, x vec) {
	u.VMULPD(x, x, x)
	u.VADDPD(x, sum, sum)
	u.release(x)
}

// centre stores δ in Scratch.Point, adds its own terms to sum and moves points on.
func (u unit) centre(points gp, sum vec) {
	u.Comment("The point less the centre, and the terms in that alone.")
	centre, linear, delta := u.read(u.field("Centre")), u.read(u.field("Linear")), u.read(u.field("Scratch.Point"))
	ridge, c := u.splat(u.field("Ridge")), u.read(imm(0))
	u.until("centre", c, 1, u.field("Vectors"), func() {
		d, origin, slope := u.load(at(points, 0)), u.splat(indexed(centre, c, 8)), u.splat(indexed(linear, c, 8))
		u.VSUBPD(origin, d, d)
		u.fma(slope, ridge, d)
		u.fma(sum, slope, d)
		u.put(at(delta, 0), d)
		u.release(origin, slope)
		u.ADDQ(imm(u.bytes()), points)
		u.ADDQ(imm(u.bytes()), delta)
	})
	u.release(ridge)
}

// softplusChanges adds the logistic φ of the margins from next to end. A
// group's factors 1 + w are multiplied as q ← q + w + q·w, which keeps small
// terms whole, so that they can share one logarithm.
func (u unit) softplusChanges(sum vec, next, end gp) {
	u.Comment("Add the change in each sample's logistic loss, with one logarithm for a group.")
	const termBytes = 3 * 8
	group, together := u.abi.constant("LossGroup"), u.chains()/2*2
	terms, excess := u.read(u.field("Terms")), u.zeros(1)[0]
	u.until("group", next, group*u.bytes(), end, func() {
		var q vec
		for first := 0; first < group; first += min(together, group/2) {
			ds := make([]vec, min(together, group/2))
			for i := range ds {
				term := at(terms, (first+i)*termBytes)
				d, capped := u.splat(term), u.splat(term.Offset(8))
				u.VADDPD(at(next, (first+i)*u.bytes()), d, d)
				u.VMINPD(d, capped, capped)
				u.VSUBPD(capped, d, d)
				u.VADDPD(d, excess, excess)
				u.VMAXPD(u.number(-largestPower), capped, capped)
				u.release(d)
				ds[i] = capped
			}
			for i, w := range u.exp2m1(ds) {
				s := u.splat(at(terms, (first+i)*termBytes+16))
				u.VMULPD(s, w, w)
				if q == nil {
					q = w
				} else {
					u.VADDPD(w, q, s)
					u.VFMADD213PD(s, w, q)
					u.release(w)
				}
				u.release(s)
			}
		}
		u.addLog1p(sum, q)
		u.ADDQ(imm(group*termBytes), terms)
	})
	u.fma(sum, excess, u.number(math.Ln2))
	u.release(excess)
}
