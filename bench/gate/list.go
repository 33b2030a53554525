package main

// gated is the short list of kernels that the gate watches. Each entry is a
// benchmark's name, or its leading keys. Keep it short: every entry costs about
// three seconds. An entry for an ISA that the CPU lacks is left out.
var gated = []string{
	"Step/isa=avx2/method=apd/problem=least-squares/n=50/p=4/d=20/runs=8/pass=fused",
	"Step/isa=avx2/method=apd/problem=least-squares/n=50/p=4/d=20/runs=1/pass=fused",
	"Step/isa=avx2/method=apd/problem=logistic/n=50/p=4/d=20/runs=8/pass=fused",
	"Step/isa=avx2/method=apd/problem=least-squares/n=50/p=4/d=20/runs=8/pass=unfused",
	"Step/isa=avx512/method=apd/problem=least-squares/n=50/p=4/d=20/runs=8/pass=fused",
	"Step/isa=avx512/method=apd/problem=logistic/n=50/p=4/d=20/runs=1/pass=fused",
	"Step/isa=avx2/method=apd/problem=logistic/n=50/p=123/d=650/runs=1/rows=sparse",
	"Step/isa=avx512/method=apd/problem=logistic/n=50/p=123/d=650/runs=16/rows=sparse",
	"Step/isa=avx512/method=apd/problem=least-squares/n=400/p=3/d=12/runs=64/pass=fused",
	"Step/isa=avx512/method=apd/problem=logistic/n=100/p=128/d=64/runs=16/pass=fused",
	"Step/isa=generic/method=apd/problem=least-squares/n=50/p=4/d=20/runs=8/pass=fused",
	"Mix/isa=avx2/n=50/degree=4/columns=64",
}
