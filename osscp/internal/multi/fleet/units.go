package fleet

import (
	"cmp"
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// findUnits measures the vehicles' speeds and prices along their first routes, and sets the clock by them.
func (f *fleet) findUnits() error {
	err := f.each(f.vehicles, func(v *vehicle) error {
		v.measure()
		return nil
	})
	if err != nil {
		return err
	}
	longest := 0.0
	quickest := math.Inf(1)
	fastest := 0.0
	dearest := 0.0
	for _, v := range f.vehicles {
		longest = max(longest, v.alone[0].Duration())
		quickest = min(quickest, v.LeastSize/2/v.Speed)
		fastest, dearest = max(fastest, v.Speed), max(dearest, v.Price)
	}
	f.tick = defaults.alone.tick(quickest, longest)
	return f.each(f.vehicles, func(v *vehicle) error {
		// One that stays where it is goes by the others. If none moves or has a cost, any unit will do.
		size := cmp.Or(num.OrZero(v.LeastSize), v.reach(), 1)
		v.Speed = cmp.Or(v.Speed, fastest, size/longest)
		v.Price = cmp.Or(v.Price, dearest, 1/size)
		v.CostSize = max(v.CostSize, v.Price*size)
		for _, route := range v.alone {
			route.path = v.pathOf(route.Trajectory, f.tick)
		}
		return nil
	})
}

// costSize returns the size of the fleet's cost.
func (f *fleet) costSize() (sum float64) {
	for _, v := range f.vehicles {
		sum += v.CostSize
	}
	return sum
}

// measure sets the size of the vehicle's cost and, unless it hardly moves, its speed and price.
func (v *vehicle) measure() {
	first := v.alone[0]
	for _, j := range v.Instance.Position {
		if !(v.Instance.Ranges[j].Scale > 0) {
			v.scale[j] = max(v.scale[j], defaults.alone.roomToTurn*v.reach())
		}
	}
	v.Member.Start(first.Trajectory, v.scale)
	n, point := v.Member.Point()
	n.Linearize(point, nlp.NoHessian)
	scale := make([]float64, len(first.Z))
	first.Instance.Mesh.Spread(scale, n.Scale)
	for j, derivative := range n.Gradient {
		v.CostSize += math.Abs(derivative) * scale[j]
	}
	length := 0.0
	for _, poses := range n.Motion(first.Z, math.Inf(1)) {
		own := 0.0
		for i := 1; i < len(poses); i++ {
			own += poses[i].Center.Sub(poses[i-1].Center).Norm()
		}
		length = max(length, own)
	}
	if length > traffic.Thickness(v.World) {
		v.Speed, v.Price = length/first.Duration(), v.CostSize/length
	}
}
