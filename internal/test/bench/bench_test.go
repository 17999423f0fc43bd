package bench

import (
	"fmt"
	"runtime"
	"sync"
	"testing"

	. "parley/internal/test/harness"
)

// verdict is a ratio and the bound that it should keep.
type verdict struct {
	name          string
	ratio, target float64
	atMost        bool
}

type verdicts []verdict

func (v *verdicts) atLeast(name string, ratio, target float64) {
	*v = append(*v, verdict{name, ratio, target, false})
}
func (v *verdicts) atMost(name string, ratio, target float64) {
	*v = append(*v, verdict{name, ratio, target, true})
}

func BenchmarkParley(b *testing.B) {
	runtime.GOMAXPROCS(1) // like pgbench, the load takes one thread
	parley, targets := Build(b.TempDir()), new(verdicts)
	small := sync.OnceValue(func() sites { return newSites(b, parley, "Parley").each((*site).fillSmall) })
	large := sync.OnceValue(func() sites { return newSites(b, parley, "Parley").each((*site).fillLarge) })
	b.Run("write", func(b *testing.B) { writes(b, parley, targets) })
	b.Run("list", func(b *testing.B) { lists(b, small(), targets) })
	b.Run("replica", func(b *testing.B) { replicas(b, parley, small().postgres) })
	b.Run("scale", func(b *testing.B) {
		scale(b, small().postgres, large().postgres, targets)
		scale(b, small().sqlite, large().sqlite, targets)
	})
	b.Run("skew", func(b *testing.B) { large().each(func(s *site) { skew(b, s, targets) }) })
	b.Run("memory", func(b *testing.B) { memory(b, large(), targets) })

	fmt.Print("\n| Measure | Result | Target | |\n| --- | --- | --- | --- |\n")
	for _, v := range *targets {
		bound, met := "at least", v.ratio >= v.target
		if v.atMost {
			bound, met = "at most", v.ratio <= v.target
		}
		fmt.Printf("| %s | %.2f | %s %g | %s |\n", v.name, v.ratio, bound, v.target, map[bool]string{true: "met", false: "MISSED"}[met])
	}
}
