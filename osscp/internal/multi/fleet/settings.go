package fleet

import "time"

// settings holds the numbers behind a fleet's decisions, which are in rules.go. A depth or a gap is a share of a
// pair's size: the sum of the bodies' thicknesses.
type settings struct {
	alone       aloneSettings
	consensus   consensusSettings
	negotiation negotiationSettings
	search      searchSettings
}

type aloneSettings struct {
	// mostRoutes limits those that a vehicle keeps.
	mostRoutes int
	// mostDelays limits how often arrivals are put off for a moving obstacle, which may put off the last one too.
	mostDelays int
	// timeShare is the share of the time to a deadline that goes to each search of the vehicles' own routes.
	timeShare float64
	// A slot of the clock lasts while a vehicle moves by its thickness, as far as that gives from leastSlots to
	// mostSlots of them in the longest trip.
	leastSlots, mostSlots float64
	// roomToTurn is the multiple of its reach that even a vehicle at its goal may have to move by.
	roomToTurn float64
}

// goal is what the search asks of a consensus.
type goal struct {
	// accuracy is the share of the members' cost sizes that is not worth a few more rounds.
	accuracy float64
	// clearance is the gap that each pair aims to keep.
	clearance float64
	// rounds is the number after which the cost must do as it is.
	rounds int
}

type consensusSettings struct {
	// The goals of a consensus that finds vehicles a place, of one that tries for a better place, and of a polish.
	placing, improving, polishing goal
	// closingRounds is how long a consensus may go on beyond its goal's rounds, to get the bodies apart.
	closingRounds int
	// window is the number of rounds over which the cost must have settled, and horizon the number of such windows
	// for which it is trusted to go on falling.
	window, horizon int
	// Up to slightOverlap the cost means something, and up to roughOverlap a coarse grid has done its work.
	slightOverlap, roughOverlap float64
	// coarseSteps is enough to tell who gives way, and by how much. A polish adds steps up to mostSteps.
	coarseSteps, mostSteps int
	// mostGrids limits the changes of grid in one consensus.
	mostGrids int
	// repairs is how often vehicles that are stuck may get new timetables, while some have no place.
	repairs int
}

type negotiationSettings struct {
	// A tick deep in another vehicle costs firstPrice. That rises by priceRise with each timetable that the pair
	// has needed, and twice with each deadlock, up to mostRises times. Where vehicles are planned in turn, none
	// gives way, and it starts at firmPrice.
	firstPrice, priceRise, firmPrice float64
	mostRises                        int
	// A pair keeps a gap of padding for each of its deadlocks, up to mostPadding.
	padding, mostPadding float64
	// mostShiftFactor limits the factor on the cost of a vehicle's shifts, which grows by one with each deadlock.
	// One that has been stuck may be unable to shift as its timetable says, but can always wait.
	mostShiftFactor float64
	// A consensus is trusted with an overlap up to shallow, or up to grazing once it has failed on that pair.
	shallow, grazing float64
	// roomToPass is the multiple of a pair's reach that must be free around a conflict, for one to go round the other.
	roomToPass float64
	// A pair gets at most mostTimetables, on other routes after sameRoute of them. A negotiation makes at most
	// timetablesEach for each vehicle.
	mostTimetables, sameRoute, timetablesEach int
	// These are the standard deviations of the logarithms of a timetable's costs, where those are drawn at random.
	shiftSpread, cellSpread, priceSpread float64
	// leastCrowd is the number of vehicles that one must meet in one place, to start on a roundabout.
	leastCrowd int
}

type searchSettings struct {
	// The search ends after leastPatience trials in a row that have not paid, and one more for each vehicle. With a
	// deadline the user has said how long it may take, so that is multiplied by deadlinePatience. While a vehicle
	// has no place, it is multiplied by placingPatience.
	leastPatience, deadlinePatience, placingPatience int
	// mostBlockers limits the vehicles that start afresh beside the chosen one.
	mostBlockers int
	// departure is the probability with which a choice is made at random, and not in the usual way.
	departure float64
	// noticeable is the share of a vehicle's cost that is worth a search, and rounding the share of that which is
	// no change at all.
	noticeable, rounding float64
	// polishShare is the share of the time to a deadline that is kept for the polish, and mostPolishes limits how
	// often one that has paid is repeated.
	polishShare  float64
	mostPolishes int
	// mostPlans limits the candidates of a result.
	mostPlans int
}

var defaults = settings{
	alone: aloneSettings{mostRoutes: 5, mostDelays: 3, timeShare: 0.35, leastSlots: 40, mostSlots: 160, roomToTurn: 4},
	consensus: consensusSettings{
		placing:       goal{accuracy: 2e-2, clearance: 1e-2, rounds: 40},
		improving:     goal{accuracy: 2e-3, clearance: 1e-2, rounds: 40},
		polishing:     goal{accuracy: 5e-5, clearance: 2e-3, rounds: 80},
		closingRounds: 50, window: 3, horizon: 3, slightOverlap: 0.1, roughOverlap: 0.02,
		coarseSteps: 40, mostSteps: 200, mostGrids: 12, repairs: 3,
	},
	negotiation: negotiationSettings{
		firstPrice: 4, priceRise: 2.5, firmPrice: 60, mostRises: 7,
		padding: 0.1, mostPadding: 0.2, mostShiftFactor: 5,
		shallow: 0.4, grazing: 0.05, roomToPass: 1.2,
		mostTimetables: 6, sameRoute: 2, timetablesEach: 3,
		shiftSpread: 0.7, cellSpread: 0.3, priceSpread: 1.2, leastCrowd: 4,
	},
	search: searchSettings{
		leastPatience: 10, deadlinePatience: 6, placingPatience: 3, mostBlockers: 3, departure: 0.25,
		noticeable: 1e-3, rounding: 1e-6, polishShare: 0.15, mostPolishes: 4, mostPlans: 4,
	},
}

// overtime is how long after its context has ended a solve still turns to another vehicle, to report on it.
const overtime = 250 * time.Millisecond
