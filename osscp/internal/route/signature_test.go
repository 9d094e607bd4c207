package route

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/osscp/osscp-go/osscp/internal/geom"
)

// Two paths with the same ends have the same signature exactly where they sweep the same
// angle about every mark.
func TestSignaturesAgreeWithWindingAngles(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	point := func() geom.Vec { return geom.Vec{random.NormFloat64(), random.NormFloat64()} }
	same := 0
	for range 2000 {
		points, start, end := []geom.Vec{point(), point(), point()}, point(), point()
		marks := NewMarks(points, 2)
		var signatures [2]Signature
		var turns [3]float64
		for i, sign := range []float64{1, -1} {
			path := []geom.Vec{start, point(), point(), end}
			for k, to := range path[1:] {
				signatures[i] += marks.Crossed(path[k], to)
				for m, mark := range points {
					a, b := path[k].Sub(mark), to.Sub(mark)
					turns[m] += sign * math.Atan2(a.Cross(b)[2], a.Dot(b))
				}
			}
		}
		alike := math.Abs(turns[0])+math.Abs(turns[1])+math.Abs(turns[2]) < 1
		require.Equal(t, alike, signatures[0] == signatures[1])
		if alike {
			same++
		}
	}
	require.Greater(t, same, 200)
	require.Less(t, same, 1800)
}
