// Package inspect is 'apdperf inspect': it describes one case of a spec.
//
// In comes the case. Out goes a [Report], as text or JSON: how the data and
// the graph were read, their constants, and the largest steps that the theorem
// (theorem.go) and trial runs (trials.go) allow. Start at [Describe]. [Save]
// writes the case's instance as plain files.
package inspect

import (
	"encoding/json"
	"math"
	"strconv"
)

// Report is a description. Its JSON always has every key; what is not known is null.
type Report struct {
	Seed    uint64  `json:"seed"`
	Data    Data    `json:"data"`
	Graph   Graph   `json:"graph"`
	Problem Problem `json:"problem"`
	// LeftOut gives the reason for each null constant by its dotted key, or for a whole section by its name.
	LeftOut map[string]string `json:"left_out"`
}

// Data describes the samples.
type Data struct {
	Source   Text   `json:"source"` // a path, or "synthetic"
	Format   Text   `json:"format"`
	Rows     Number `json:"rows"` // in the file
	Features Number `json:"features"`
	Stored   Number `json:"stored"` // numbers held, which sparse data have few of
	Samples  Number `json:"samples"`
	ShareMin Number `json:"share_min"`
	ShareMax Number `json:"share_max"`
	Notes    Notes  `json:"notes"`
}

// Graph describes the network. Degrees and links leave out self-loops.
type Graph struct {
	Source            Text   `json:"source"` // paths, or a generator's name
	Format            Text   `json:"format"`
	Weights           Text   `json:"weights"`
	Lazy              *bool  `json:"lazy"`
	Agents            Number `json:"agents"`
	Links             Number `json:"links"`
	StronglyConnected *bool  `json:"strongly_connected"`
	Components        Number `json:"components"`
	LargestComponent  Number `json:"largest_component"`
	Symmetric         *bool  `json:"symmetric"`
	Varies            *bool  `json:"varies"`
	InDegreeMin       Number `json:"in_degree_min"`
	InDegreeMax       Number `json:"in_degree_max"`
	OutDegreeMin      Number `json:"out_degree_min"`
	OutDegreeMax      Number `json:"out_degree_max"`
	Rho               Number `json:"rho"`
	Theta             Number `json:"theta"`
	VMinus            Number `json:"v_minus"`
	PerronMin         Number `json:"perron_min"`
	PerronMax         Number `json:"perron_max"`
	DeltaC            Number `json:"delta_c"`
	Notes             Notes  `json:"notes"`
}

// Problem describes the objective, and the steps for APD and APD-SC on it.
type Problem struct {
	Kind            Text   `json:"kind"`
	Mu              Number `json:"mu"`
	Agents          Number `json:"agents"`
	L               Number `json:"L"`
	FStar           Number `json:"f_star"`
	FStarError      Number `json:"f_star_error"`
	Minimiser       Text   `json:"minimiser"` // "unique", "not unique" or "none known"
	Condition       Number `json:"condition"`
	TheoremEta      Number `json:"theorem_eta"`
	TheoremEtaSC    Number `json:"theorem_eta_sc"`
	PracticalEta    Number `json:"practical_eta"`
	PracticalEtaSC  Number `json:"practical_eta_sc"`
	TrialIterations Number `json:"trial_iterations"`
	Notes           Notes  `json:"notes"`
}

// Number is a finite number, or else unknown, as its zero value is.
type Number struct {
	Value float64
	Known bool
}

func number[T int | float64](x T) Number {
	value := float64(x)
	return Number{value, !math.IsNaN(value) && !math.IsInf(value, 0)}
}

// MarshalJSON writes every digit, and counts as integers.
func (n Number) MarshalJSON() ([]byte, error) {
	switch {
	case !n.Known:
		return []byte("null"), nil
	case n.Value == math.Trunc(n.Value) && math.Abs(n.Value) < 1e15:
		return strconv.AppendFloat(nil, n.Value, 'f', 0, 64), nil
	}
	return strconv.AppendFloat(nil, n.Value, 'g', -1, 64), nil
}

// Text is a string that is unknown when empty.
type Text string

// MarshalJSON writes null for empty text.
func (t Text) MarshalJSON() ([]byte, error) {
	if t == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(t))
}

// Notes say how the input was understood.
type Notes []string

// MarshalJSON writes a list even if there are no notes.
func (n Notes) MarshalJSON() ([]byte, error) { return json.Marshal(append([]string{}, n...)) }

func (r *Report) leaveOut(reason string, keys ...string) {
	for _, key := range keys {
		r.LeftOut[key] = reason
	}
}
