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

	gram   = "Gram"
	dense  = "Dense"
	sparse = "Sparse"
)

// variant mirrors abi.Variant.
type variant struct {
	update, form            string
	featuresInLanes, narrow bool
}

func variants() []variant {
	var all []variant
	for _, update := range []string{accelerated, tracking, subgradient, gradient} {
		for _, form := range []string{gram, dense, sparse} {
			for _, featuresInLanes := range []bool{false, true} {
				all = append(all, variant{update, form, featuresInLanes, false})
				if form != sparse {
					all = append(all, variant{update, form, featuresInLanes, true})
				}
			}
		}
	}
	return all
}

func (v variant) symbol() string {
	name := strings.ToLower(v.update) + v.form
	if v.featuresInLanes {
		name += "FeaturesInLanes"
	}
	if v.narrow {
		name += "Narrow"
	}
	return name
}

func (v variant) literal() string {
	return fmt.Sprintf("abi.Variant{Update: abi.%s, Form: abi.%s, FeaturesInLanes: %t, Narrow: %t}", v.update, v.form, v.featuresInLanes, v.narrow)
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

func (v variant) tracks() bool { return v.matrices() > 1 }
func (v variant) mixes() bool  { return v.update != gradient }
