package objective

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Condition returns L over the smallest eigenvalue of the Hessian at x*. An
// error other than the context's says why there is no such number.
func (p *Problem) Condition(ctx context.Context) (float64, error) {
	z := p.samples()
	switch {
	case p.Mu > 0 && z.rows < z.features:
		return p.L / p.Mu, nil
	case p.XStar == nil:
		return 0, errors.New("no minimiser is known")
	case !p.Unique:
		return 0, errors.New("infinite: the Hessian at x* is singular")
	case !z.factorable():
		return 0, errors.New("too costly for data this large")
	}
	curvature := make([]float64, z.rows)
	for j, label := range p.Data.Labels {
		_, _, curvature[j] = sampleLoss(p.SampleLoss, z.exactDot(j, p.XStar), label)
	}
	t, err := z.qr(ctx, firstColumns(z.features), curvature, p.ridge())
	if err != nil {
		return 0, err
	}
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(z.features, z.features, t.r), mat.SVDNone) {
		return 0, errors.New("the singular values did not converge")
	}
	least := svd.Values(nil)[z.features-1]
	condition := p.L * float64(p.Agents()) / (least * least)
	if math.IsInf(condition, 0) {
		return 0, errors.New("infinite: the Hessian at x* is singular")
	}
	return condition, nil
}
