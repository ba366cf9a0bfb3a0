package examples

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"
)

// talbot inverts a Laplace transform by the midpoint rule on a contour around the negative axis. It is good to about 1e-12.
func talbot(transform func(s complex128) complex128, t float64) (sum float64) {
	const n = 32
	for k := range n {
		theta := complex(math.Pi*(2*(float64(k)+0.5)/n-1), 0)
		cot := cmplx.Cot(0.6407 * theta)
		z, slope := n*(0.5017*theta*cot-0.6122+0.2645i*theta), 0.5017*(cot-0.6407*theta*(1+cot*cot))+0.2645i
		sum += imag(cmplx.Exp(z) * transform(z/complex(t, 0)) * slope)
	}
	return sum / t
}

func TestMittagLefflerKernelAgreesWithLaplaceInversion(t *testing.T) {
	needPython(t)
	t.Parallel()
	dir, study := t.TempDir(), absolute(t, "kernel/study.toml")
	for _, c := range []struct{ a, end float64 }{{0.2, 10}, {0.6, 0.1}, {0.95, 10}} {
		want := talbot(func(s complex128) complex128 {
			// The kernel's transform is s^(a−1)/(s^a + τ^−a), with τ = 1/2.
			power := cmplx.Pow(s, complex(c.a, 0))
			memory := 1 + 2*power/s/(power+complex(math.Pow(0.5, -c.a), 0))
			return memory / (s*memory + 1)
		}, c.end)
		m := run(t, dir, study, "--set", fmt.Sprint("stages.memory.a=", c.a), "--set", fmt.Sprint("problem.T=", c.end)).Cases[0].Metrics
		if !(math.Abs(m["solve.final"]-want) <= m["total.max"] && m["total.max"] <= 1e-8) || m["total.bounded"] != 1 {
			t.Errorf("%+v: want %v in %v", c, want, m)
		}
	}
	if stdout, stderr, exit := execute(t, dir, "pipeline", "plugins", "check", study, "mittag"); exit != 0 || !strings.Contains(stdout, "pass  determinism") {
		t.Errorf("exit code %d\n%s%s", exit, stdout, stderr)
	}
}
