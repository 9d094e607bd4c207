package fleet

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/multi/timetable"
)

// addRoundabouts gives a timetable to each start that leads into a crowd. Where many vehicles would be in one place at
// once, a consensus parts them slowly, since the pushes on each all but cancel. So they start as on a roundabout that
// is just long enough for them all.
func (f *fleet) addRoundabouts(ctx context.Context, starts []start) {
	met := make([][]neighbour, len(starts))
	for i := 0; i < len(starts) && ctx.Err() == nil; i++ {
		own := &starts[i]
		v, path := own.vehicle, own.route.path
		for j := i + 1; j < len(starts); j++ {
			other := starts[j].vehicle
			if c := findConflict(other, v, starts[j].route.path, path); c.depth > 0 {
				met[i] = append(met[i], neighbour{c, 2 * other.reach()})
				met[j] = append(met[j], neighbour{c, 2 * v.reach()})
			}
		}
		time, room := defaults.negotiation.crowd(2*v.reach(), met[i])
		if room > 0 && len(v.Instance.Position) > 0 && 0 < time && time < path.Arrival() {
			own.timetable = timetable.Arc(path, time, room/(2*math.Pi))
		}
	}
}
