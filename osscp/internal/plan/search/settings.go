package search

// settings holds the numbers that the search's decisions rest on. A share of a cost is one of its
// agent.Outcome.CostSize, and a violation or a defect is in scaled units.
type settings struct {
	// effort multiplies the patience and the work, and up to mostWidening the size of each source.
	effort, mostWidening float64
	// patient and firstFeasible are those of the Options.
	patient, firstFeasible bool

	// noticeable is the share of a cost below which a gain is no improvement, and sameCost that within which two
	// costs are equal.
	noticeable, sameCost float64
	// leastSpread is the share of the cost by which distinct minima are taken to differ, while few are known.
	leastSpread float64
	// followed is how many of the best minima are worth following to their end, climbing how many may go to the
	// final grid, and listed how many the result holds.
	followed, climbing, listed int
	// rivalGain is how many times more than the best minimum another one may gain on the final grid.
	rivalGain float64

	// Patience is the number of agents in a row that may bring no improvement. In a world, or while nothing is
	// feasible, it is usualPatience, and singlePatience once all agents have ended in one minimum.
	usualPatience, singlePatience float64
	// With no world, a first solve that nothing has beaten gets plainPatience, and signPatience more for each sign
	// of a second minimum, up to mostSigns. Once it is beaten, only chance finds the best, which gets blindPatience.
	plainPatience, signPatience, blindPatience float64
	mostSigns                                  int
	// deadlineFactor multiplies the usual patience where the user has said how long the search may take.
	deadlineFactor float64
	// With no deadline, the agents that bring no improvement may do mostWork, in agent.Outcome.Work, which takes a
	// second or two. While nothing is feasible they may do infeasibleFactor times as much.
	mostWork, infeasibleFactor float64

	// The stand-in is the simple vehicle for which package pathfind finds paths. Its time is within paceError of
	// the vehicle's if it stands in well. A path is then worth an agent if it is within slowerPace of the quickest.
	paceError, slowerPace float64
	// mostForwardClutter is the number of obstacles among which a forward search with a free duration takes
	// seconds. It is then kept for when the quicker searches fail.
	mostForwardClutter int
	// batchSize is the number of agents between two decisions. The first batch of paths has only firstPaths.
	batchSize, firstPaths int

	// absurdDefect is one that only a guess whose dynamics blow up has.
	absurdDefect float64
	// An iterate is clearly infeasible above clearViolation, and nearly feasible below slightViolation.
	clearViolation, slightViolation float64
	// While nothing is feasible, an agent gets firstIterations to become so, and one more for each before it.
	// After that it gets graceIterations, and twice as many as the slowest success took, up to slowSuccess.
	firstIterations, graceIterations, slowSuccess int

	// firstBend is the share of its scale by which a made-up guess is bent. A straight line is often a saddle, or
	// a point from which some direction cannot be steered.
	firstBend float64
	// A free duration that proves too short is multiplied by lengthening, up to mostLengthenings times, of which
	// futileLengthenings may fail to bring the violation down to helpedShare.
	lengthening, helpedShare             float64
	mostLengthenings, futileLengthenings int
	// An estimated duration with which a solve breaks down is divided by lengthening, up to shortenings times.
	shortenings int

	// A trajectory with manyCycles gets stepsPerCycle for each, and starts with the share shortStart of its
	// estimated duration. If that proves too short, it grows by a cycle, and at least by the share leastExtension.
	manyCycles, stepsPerCycle, shortStart, leastExtension float64

	// If no made-up guess succeeds on a free grid that is too coarse, that grows by regrowth, up to regrowths times.
	// It does not after a failure within nearMiss times the allowances, from which a solve can go on instead.
	regrowth, regrowths int
	nearMiss            float64

	// These limit the iterations of a solve: without the obstacles, of which only the outline is needed; from the
	// user's grid to a coarser one, where a solve that needs more is no longer alike; on a finer grid, which starts
	// close and is dear; and for the least violation of a problem that has failed.
	directIterations, coarseningIterations, fineIterations, relaxedIterations int
	// fixedStepAccuracy is the agent.Task.Accuracy where the duration will be rounded up anyway, and
	// freeGridPlateau the agent.Task.Plateau where the grid has an error of its own.
	fixedStepAccuracy, freeGridPlateau float64
}

var defaults = settings{
	effort: 1, mostWidening: 16,

	noticeable: 1e-3, sameCost: 2.5e-4, leastSpread: 0.1,
	followed: 4, climbing: 3, listed: 12, rivalGain: 1.5,

	usualPatience: 24, singlePatience: 8,
	plainPatience: 4, signPatience: 4, mostSigns: 3, blindPatience: 48,
	deadlineFactor: 8, mostWork: 4e6, infeasibleFactor: 4,

	paceError: 0.15, slowerPace: 0.06, mostForwardClutter: 20,
	batchSize: 8, firstPaths: 2,

	absurdDefect: 100, clearViolation: 1e-2, slightViolation: 1e-3,
	firstIterations: 40, graceIterations: 20, slowSuccess: 60,

	firstBend: 1e-3, lengthening: 2.5, helpedShare: 0.9, mostLengthenings: 12, futileLengthenings: 3, shortenings: 2,
	manyCycles: 3, stepsPerCycle: 16, shortStart: 0.25, leastExtension: 0.1,
	regrowths: 2, regrowth: 4, nearMiss: 100,

	directIterations: 40, coarseningIterations: 25, fineIterations: 80, relaxedIterations: 100,
	fixedStepAccuracy: 2e-5, freeGridPlateau: 1e-4,
}
