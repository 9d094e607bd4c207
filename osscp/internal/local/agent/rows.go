package agent

import (
	"math"

	"github.com/osscp/osscp-go/osscp/internal/local/scale"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
)

// The methods in this file say which generated rows the next points get.

// marginShare is the share of the path's extent within which obstacles get rows.
const marginShare = 0.02

// WatchNearObstacles gives rows to the obstacles near the path. With pushAcross, a path through one is pushed across
// its direction of travel, and not by the shortest way out.
func (a *Agent) WatchNearObstacles(pushAcross bool) {
	a.rowOptions.Margin = marginShare * scale.Extent(a.Task.Instance, a.Point.Z, a.NLP.Scale)
	a.rowOptions.PushAcross = pushAcross
}

// WatchAllObstacles gives rows to every obstacle at every node.
func (a *Agent) WatchAllObstacles() { a.rowOptions.Margin = math.Inf(1) }

// KeepRows keeps each generated row from now on, even once it is no longer active.
func (a *Agent) KeepRows() { a.rowOptions.KeepAll = true }

// IgnoreSavings leaves an excess between nodes without a row only if it saves less than the given cost. Zero sets no
// such limit.
func (a *Agent) IgnoreSavings(negligible float64) { a.rowOptions.NegligibleCost = negligible }

// SearchStepsIn sets the number of pieces in which each step is searched for violations.
func (a *Agent) SearchStepsIn(pieces int) { a.rowOptions.Pieces = pieces }

// RowOptions returns all these choices.
func (a *Agent) RowOptions() nlp.RowOptions { return a.rowOptions }
