// Package method defines the optimization methods: the built-in ones, a TOML
// file each under builtin/, and those that a spec types as formulas.
//
// In comes a name, to [Lookup], or a [Definition], to [Custom]. Out goes a
// [Method]: its parameters, its compiled formulas and what a step costs.
// [Method.Resolve] then gives the parameters' numbers for one run.
package method

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/method/formula"
)

// Kernel says which code runs a method.
type Kernel uint8

// Formulas runs the compiled Program. Each of the others is a whole step of
// one built-in method, written by hand as a single pass over the agents.
const (
	Formulas Kernel = iota
	Accelerated
	AcceleratedSC
	PushDIGing
	SubgradientPush
)

// CustomName is the name of every method that a spec types as formulas.
const CustomName = "custom"

// Method is an update rule with its parameters. It never changes once made.
type Method struct {
	Name     string
	Title    string // as the literature writes it
	Summary  string
	Source   string // where it was published
	Kernel   Kernel
	Params   []Param
	Formulas formula.Source // as typed
	Program  *formula.Program
	// Identity stands for the method in run ids: a built-in method's name, or a
	// custom method's formulas without spacing and comments.
	Identity          string
	Central           bool // its step uses the mean over all agents
	RequiresSymmetric bool // it needs symmetric, doubly stochastic weights
	// InitCost and StepCost are counted from the formulas.
	InitCost, StepCost formula.Cost

	// Warnings are the likely slips in a custom method, which runs all the same.
	Warnings    []*KeyError
	IgnoresStep bool // eta cannot affect the estimate

	syntax *formula.Syntax
}

// Definition is a custom method as a spec gives it.
type Definition struct {
	Init, Step, Estimate string
	Requires             string // "" or "symmetric"
	// Params holds each parameter's values, so that one which only another
	// parameter's formula reads counts as used.
	Params map[string][]Value
}

// KeyError is a mistake in the value of one key of a [[method]] block. For a
// mistake at a known place in a formula, Err is a *formula.Error.
type KeyError struct {
	Key string // such as "step", "requires", "w1" or "params.gamma"
	Err error
}

func (e *KeyError) Error() string {
	if at := (*formula.Error)(nil); errors.As(e.Err, &at) && at.Section != "" {
		return at.Error()
	}
	return e.Key + ": " + e.Err.Error()
}

func (e *KeyError) Unwrap() error { return e.Err }

func keyError(key string, err error) error { return fault.Input("%w", &KeyError{key, err}) }

func keyErrorf(key, format string, args ...any) error {
	return keyError(key, fmt.Errorf(format, args...))
}

func sectionError(err error) error {
	if at := (*formula.Error)(nil); errors.As(err, &at) {
		return keyError(at.Section, err)
	}
	return err
}

// Custom checks and compiles a method. Its Params are in alphabetical order,
// each with its first value as the default. Errors wrap a *KeyError.
func Custom(d Definition) (*Method, error) {
	m := &Method{Name: CustomName, Title: CustomName, Formulas: formula.Source{Init: d.Init, Step: d.Step, Estimate: d.Estimate}}
	if len(d.Params) > maxParams {
		return nil, keyErrorf("params", "there are more parameters than the limit of %d", maxParams)
	}
	for _, name := range slices.Sorted(maps.Keys(d.Params)) {
		switch key := m.Key(name); {
		case !formula.IsName(name):
			return nil, keyErrorf(key, "%q is not a name; use letters, digits and _", name)
		case formula.Reserved(name):
			return nil, keyErrorf(key, "%s already has a meaning in formulas; choose another name", name)
		case len(d.Params[name]) == 0:
			return nil, keyErrorf(key, "the parameter has no value; give a number")
		}
		m.Params = append(m.Params, Param{Name: name, Default: d.Params[name][0], Valid: anyNumber()})
	}
	if err := m.compile(d.Requires); err != nil {
		return nil, err
	}
	if err := m.checkUse(d.Params); err != nil {
		return nil, err
	}
	m.findWarnings(d.Params)
	canonical := m.syntax.Canonical()
	m.Identity = "init:\n" + canonical.Init + "step:\n" + canonical.Step + "estimate:\n" + canonical.Estimate
	return m, nil
}

// compile fills in all that follows from the formulas.
func (m *Method) compile(requires string) (err error) {
	if requires != "" && requires != "symmetric" {
		return keyErrorf("requires", `%q is not a requirement; write "symmetric", or leave the key out`, requires)
	}
	if m.syntax, err = formula.Parse(m.Formulas); err != nil {
		return sectionError(err)
	}
	if m.Program, err = m.syntax.Compile(m.ParamNames()); err != nil {
		return sectionError(err)
	}
	m.RequiresSymmetric = requires != ""
	m.Central, m.InitCost, m.StepCost = m.Program.Central, m.Program.InitCost, m.Program.StepCost
	return nil
}

// checkUse refuses a parameter that nothing reads: sweeping it would repeat runs.
func (m *Method) checkUse(values map[string][]Value) error {
	read := map[string]bool{}
	for _, p := range m.Params {
		for _, v := range values[p.Name] {
			if err := m.CheckValue(p.Name, v); err != nil {
				return err
			}
			for _, name := range v.reads() {
				read[name] = true
			}
		}
	}
	for _, p := range m.Params {
		if !read[p.Name] && !m.syntax.Reads(p.Name) {
			return keyErrorf(m.Key(p.Name), "no formula uses the parameter %s; use it or remove it", p.Name)
		}
	}
	return nil
}

// Key is a parameter's key in a [[method]] block.
func (m *Method) Key(param string) string {
	if m.Name == CustomName {
		return "params." + param
	}
	return param
}
