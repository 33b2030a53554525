package main

import (
	"fmt"
	"strings"
)

// The names are those of abi.Update and abi.Form.
const (
	accelerated = "Accelerated"
	tracking    = "Tracking"
	subgradient = "Subgradient"
	gradient    = "Gradient"

	gram    = "Gram"
	dense   = "Dense"
	sparse  = "Sparse"
	blocked = "Blocked"
)

// variant mirrors abi.Variant.
type variant struct {
	update, form    string
	featuresInLanes bool
	unrolled        int
}

// stepTable emits every variant, and returns their entry in abi.KernelTable.
func (e *emitter) stepTable() string {
	widest := e.abi.constant("NarrowFeatures")
	var table strings.Builder
	table.WriteString("Step: &abi.StepTable{\n")
	for _, update := range []string{accelerated, tracking, subgradient, gradient} {
		fmt.Fprintf(&table, "abi.%s: {\n", update)
		for _, form := range []string{gram, dense, sparse, blocked} {
			fmt.Fprintf(&table, "abi.%s: {\n", form)
			for _, featuresInLanes := range []bool{false, true} {
				var names []string
				for unrolled := range widest + 1 {
					if unrolled == 0 || (form == gram || form == dense) && (!featuresInLanes || unrolled == widest) {
						names = append(names, fmt.Sprintf("%d: %s", unrolled, e.step(variant{update, form, featuresInLanes, unrolled})))
					}
				}
				fmt.Fprintf(&table, "{%s},\n", strings.Join(names, ", "))
			}
			table.WriteString("},\n")
		}
		table.WriteString("},\n")
	}
	return table.String() + "}"
}

func (v variant) symbol() string {
	name := strings.ToLower(v.update) + v.form
	if v.featuresInLanes {
		name += "OneRun"
	}
	if v.narrow() {
		name += fmt.Sprint("P", v.unrolled)
	}
	return name
}

// doc says what the variant computes.
func (v variant) doc() string {
	update := map[string]string{
		accelerated: "takes steps of Algorithm 1:\nY = C(X − ηG), Z = C((1 − β)Z + βX − αηG), X = Y + τ(Z − Y), G = CG + ∇F(X/v) − ∇F before.",
		tracking:    "takes steps of Push-DIGing:\nX = C(X − ηG), G = CG + ∇F(X/v) − ∇F before.",
		subgradient: "takes steps of Subgradient-Push:\nX = CX − η/√(k + 1)·∇F(CX/v).",
		gradient:    "sets Next = ∇F(Cur).",
	}[v.update]
	data := map[string]string{gram: "Gram matrices", dense: "dense samples", sparse: "sparse samples", blocked: "blocks of dense samples"}[v.form]
	if v.narrow() {
		data += fmt.Sprintf(" (p = %d)", v.unrolled)
	}
	lanes := map[bool]string{false: "a run in each lane", true: "one run's features in the lanes"}[v.featuresInLanes]
	return fmt.Sprintf("%s\nIt reads %s, with %s.", update, data, lanes)
}

// matrices is how many matrices a row interleaves. X comes first and G last.
func (v variant) matrices() int {
	switch v.update {
	case accelerated:
		return 3
	case tracking:
		return 2
	}
	return 1
}

func (v variant) narrow() bool { return v.unrolled > 0 }
func (v variant) tracks() bool { return v.matrices() > 1 }
func (v variant) mixes() bool  { return v.update != gradient }
