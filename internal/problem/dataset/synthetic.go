package dataset

import (
	"cmp"

	"github.com/apdperf/apdperf/internal/base/alloc"
	"github.com/apdperf/apdperf/internal/base/fault"
	"github.com/apdperf/apdperf/internal/base/rng"
)

// SyntheticShape returns the size of what Synthetic draws, or why it cannot.
func SyntheticShape(o Options, agents int) (samples, features int, err error) {
	if err := o.Validate(); err != nil {
		return 0, 0, err
	}
	samples, features = agents*cmp.Or(o.SamplesPerAgent, DefaultSamplesPerAgent), o.Features
	if o.Intercept {
		features++
	}
	if err := checkSize(samples, features+1); err != nil {
		return 0, 0, fault.Input("synthetic data for %d agents (data.samples_per_agent, data.features): %w", agents, err)
	}
	return samples, features, nil
}

// Synthetic draws each agent's samples from a linear model of its own. The
// splits by-label and dirichlet pool those samples and deal them again. With
// twoClasses, a label is the sign of its target.
func Synthetic(o Options, agents int, twoClasses bool, seed uint64) (*Partition, error) {
	samples, features, err := SyntheticShape(o, agents)
	if err != nil {
		return nil, err
	}
	if err := checkRoom(8*int64(samples)*int64(features+1), "the synthetic data"); err != nil {
		return nil, err
	}
	t := &Table{
		Rows: samples, Features: o.Features,
		dense: alloc.Aligned(samples * features)[:samples*o.Features], labels: alloc.Aligned(samples),
	}
	t.draw(o, samples/agents, rng.New(seed, rng.Data))
	if twoClasses {
		for i, y := range t.labels {
			sign := 1
			if y < 0 {
				sign = -1
			}
			t.labels[i] = float64(sign)
		}
	}
	t.transformDense(o)
	if o.SamplesPerAgent = 0; o.Split != "by-label" && o.Split != "dirichlet" {
		o.Split = "ordered"
	}
	return t.Deal(o, agents, seed)
}

// draw fills the table agent by agent, so that an agent's samples do not
// depend on how many agents follow. The order of the draws is fixed for good,
// and float64 keeps products from fusing with sums on some platforms.
func (t *Table) draw(o Options, each int, source *rng.Source) {
	p := t.Features
	work := make([]float64, 3*p)
	deviations, common, model := work[:p], work[p:2*p], work[2*p:]
	logCondition := rng.Log(o.Condition)
	for j := range deviations {
		deviations[j] = rng.Exp(-logCondition * float64(j) / float64(2*max(p-1, 1)))
	}
	source.Normals(common)
	for first := 0; first < t.Rows; first += each {
		source.Normals(model)
		for j, own := range model {
			model[j] = common[j] + float64(o.Heterogeneity*own)
		}
		rows, labels := t.dense[first*p:(first+each)*p], t.labels[first:first+each]
		source.Normals(rows)
		source.Normals(labels)
		for i, noise := range labels {
			row, target := rows[i*p:][:p], 0.0
			for j, deviation := range deviations {
				z := float64(row[j] * deviation)
				row[j] = z
				target += float64(z * model[j])
			}
			labels[i] = target + float64(o.Noise*noise)
		}
	}
}
