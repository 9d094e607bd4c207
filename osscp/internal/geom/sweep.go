package geom

import "math"

// goldenSteps narrows a search to a thousandth of its interval.
const goldenSteps = 15

// Deepest finds where a part that moves straight through the poses is deepest in
// an obstacle. It returns that place as a fractional index into poses, and the
// signed distance there. Where the part stays clear, the distance is only some
// number that is not negative.
func (w *World) Deepest(part int, poses []Pose, obstacle int) (at, distance float64) {
	p := &w.Parts[part]
	last := w.Distance(part, &poses[0], obstacle)
	distance = last
	for i := 1; i < len(poses); i++ {
		from, to := &poses[i-1], &poses[i]
		here := w.Distance(part, to, obstacle)
		if here < distance {
			at, distance = float64(i), here
		}
		moved := to.Center.Sub(from.Center).Norm()
		for axis := 0; p.Box && axis < w.Dim; axis++ {
			moved += p.Half[axis] * to.Axes[axis].Sub(from.Axes[axis]).Norm()
		}
		if lowest := (last + here - moved) / 2; lowest < min(distance, 0) {
			if f, d := w.deepestBetween(part, from, to, obstacle); d < distance {
				at, distance = float64(i-1)+f, d
			}
		}
		last = here
	}
	return at, distance
}

func (w *World) deepestBetween(part int, from, to *Pose, obstacle int) (f, distance float64) {
	p, o := &w.Parts[part], &w.Obstacles[obstacle]
	measure := func(f float64) float64 {
		pose := from.between(to, f, p.Box)
		return w.Distance(part, &pose, obstacle)
	}
	if !p.Box && !o.Box {
		chord := to.Center.Sub(from.Center)
		f = min(max(o.Center.Sub(from.Center).Dot(chord)/chord.Dot(chord), 0), 1)
		return f, measure(f)
	}
	// Distance is convex along a straight move, so a golden-section search finds it.
	const ratio = math.Phi - 1
	low, high, left, right := 0.0, 1.0, 1-ratio, ratio
	atLeft, atRight := measure(left), measure(right)
	for range goldenSteps {
		if atLeft < atRight {
			high, right, atRight = right, left, atLeft
			left = high - ratio*(high-low)
			atLeft = measure(left)
		} else {
			low, left, atLeft = left, right, atRight
			right = low + ratio*(high-low)
			atRight = measure(right)
		}
	}
	if atLeft < atRight {
		return left, atLeft
	}
	return right, atRight
}
