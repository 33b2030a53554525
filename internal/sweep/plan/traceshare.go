package plan

import "github.com/apdperf/apdperf/internal/engine"

// TraceShare estimates the share of the whole sweep's computing time that goes
// to the losses in its traces, if no run stops early.
func (p *Plan) TraceShare() (float64, error) {
	var iterating, tracing float64
	for index := range p.spec.Cases() / p.spec.Seeds() {
		f, err := p.family(index)
		if err != nil {
			return 0, err
		}
		points := len(f.Case.TracePoints())
		for i, g := range p.Groups {
			iteration, loss := engine.Effort(f.Layouts[i], f.Shape, g.Method, g.Runs, f.Case.TraceAgents)
			iterating += iteration * float64(f.Case.Iterations)
			tracing += loss * float64(points)
		}
	}
	return tracing / (tracing + iterating), nil
}
