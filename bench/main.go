// Command bench measures osscp beside other solvers, and writes Markdown tables and
// plots. The pages in docs/benchmarks describe the method.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/osscp/osscp-go/bench/scenes"
	"github.com/osscp/osscp-go/internal/ablation"
	"github.com/osscp/osscp-go/osscp"
)

const usage = `Usage: bench [flags] SECTION...      from the root of the repository

  race         one local solve, against IPOPT, Fatrop and acados
  real-time    a replan, against a real-time iteration of acados
  replanning   the median and the tail of a replan
  overrun      how late a solve returns after its deadline
  defaults     explore over one local solve, and constraints between nodes over nodes only
  openscvx     one local solve, against OpenSCvx
  missions     whole solves from no guess, against YAPSS from its own
  scaling      workers, horizon, states, memory, allocations and process time
  exploration  best known costs reached, against time
  maps         trips across the maps in --maps, against OMPL
  parking      the TPCAP cases in --tpcap
  ablation     what each part of explore adds
  dynobench    the Dynobench problems in --dynobench
  fleets       rings of vehicles, and the instances in --db-cbs: consensus against the plain alternatives
  scenes       write fresh scenes, with best known costs, to --scenes
  docs         copy the tables and plots in --out into --docs

`

// config holds the flags.
type config struct {
	out, docs, peers, osscp, scenes, dynobench string
	maps, tpcap, dbCBS                         string
	backend, yapssPython                       string
	without, only, problems                    []string
	repeats, limit                             int
	seed                                       uint64
	deadline, budget                           time.Duration
	all                                        bool
}

var sections = map[string]func(context.Context, config) error{
	"race":        race,
	"real-time":   raceRealTime,
	"replanning":  replanning,
	"overrun":     overrun,
	"defaults":    defaults,
	"openscvx":    raceOpenSCvx,
	"missions":    missions,
	"scaling":     scaling,
	"exploration": exploration,
	"maps":        crossMaps,
	"parking":     parking,
	"ablation":    ablate,
	"dynobench":   runDynobench,
	"fleets":      fleets,
	"scenes":      writeScenes,
	"docs":        fillDocs,
}

func main() {
	var c config
	profile := pflag.String("profile", "", "file for a CPU profile")
	pflag.StringVar(&c.out, "out", "out/bench", "folder for tables and plots")
	pflag.StringVar(&c.docs, "docs", "docs", "folder of the pages to fill in")
	pflag.StringVar(&c.peers, "peers", "bench/peers", "folder of the peers' Python environments")
	pflag.StringSliceVar(&c.only, "only", nil, "models to use in the race and the loops (default: all)")
	pflag.StringSliceVar(&c.problems, "problems", nil,
		"folders of problem files for defaults (default: the models of the race)")
	pflag.StringVar(&c.yapssPython, "yapss-python", "bench/peers/yapss/bin/python", "Python that has YAPSS")
	pflag.StringVar(&c.osscp, "osscp", "bin/osscp", "the osscp command")
	pflag.StringVar(&c.scenes, "scenes", "", "folder with clutter/ and forest/ (default: the stock scenes)")
	pflag.StringVar(&c.dynobench, "dynobench", "", "copy of Dynobench, with envs/ and models/")
	pflag.StringVar(&c.dbCBS, "db-cbs", "", "folder of instances of db-CBS")
	pflag.StringVar(&c.maps, "maps", "", "folder of problem files with a map (default: generated mazes)")
	pflag.StringVar(&c.tpcap, "tpcap", "", "folder of TPCAP's .csv files (default: generated car parks)")
	pflag.StringVar(&c.backend, "backend", "",
		"the one back end to measure (default: all, or builtin where a section takes one)")
	pflag.DurationVar(&c.deadline, "deadline", 30*time.Second, "time for a Dynobench problem, or 0 for no deadline")
	pflag.DurationVar(&c.budget, "budget", 2*time.Second, "time for a clutter scene or a forest")
	pflag.BoolVar(&c.all, "all", false, "also run the Dynobench problems that have no published duration here")
	pflag.IntVar(&c.repeats, "repeats", 7, "timed runs of each local solve")
	pflag.IntVar(&c.limit, "limit", 0, "use only this many problems of each kind (default: all)")
	pflag.Uint64Var(&c.seed, "seed", 0, "seed of explore, of random starts and of fresh scenes")
	pflag.StringSliceVar(&c.without, "without", nil, "parts of explore to switch off, for exploration and dynobench")
	pflag.Usage = func() { fmt.Fprint(os.Stderr, usage, pflag.CommandLine.FlagUsages()) }
	pflag.Parse()
	if pflag.NArg() == 0 || c.repeats < 1 {
		pflag.Usage()
		os.Exit(2)
	}
	if err := profiled(*profile, func() error { return run(c, pflag.Args()) }); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// profiled runs a job, and writes its CPU profile to the file, if one is named.
func profiled(name string, job func() error) error {
	if name == "" {
		return job()
	}
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	if err = pprof.StartCPUProfile(file); err == nil {
		err = job()
		pprof.StopCPUProfile()
	}
	return errors.Join(err, file.Close())
}

func run(c config, names []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	for _, part := range c.without {
		if !slices.Contains(ablation.Parts, part) {
			return fmt.Errorf("explore has no part %q; its parts are %q", part, ablation.Parts)
		}
	}
	ablation.SwitchOff(c.without...)
	for _, name := range names {
		if sections[name] == nil {
			return fmt.Errorf("unknown section %q; see --help", name)
		}
	}
	for _, name := range names {
		start := time.Now()
		if err := sections[name](ctx, c); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		progress("%s took %.0f s", name, time.Since(start).Seconds())
	}
	return nil
}

func progress(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

// limited applies --limit to a list of problems.
func limited[T any](c config, all []T) []T {
	if c.limit > 0 && c.limit < len(all) {
		return all[:c.limit]
	}
	return all
}

// useCores limits Go, with its garbage collector, to n cores until restore is called.
// Zero changes nothing.
func useCores(n int) (restore func()) {
	before := runtime.GOMAXPROCS(n)
	return func() { runtime.GOMAXPROCS(before) }
}

// solve is osscp.Solve, except that an interrupt is an error: it must not be recorded.
func solve(ctx context.Context, p *osscp.Problem, options osscp.Options) (*osscp.Result, error) {
	r, err := osscp.Solve(ctx, p, options)
	return r, errors.Join(err, ctx.Err())
}

func (c config) loadScenes(kind scenes.Kind) ([]scenes.Scene, error) {
	if c.scenes == "" {
		all, err := scenes.Load(scenes.Stock, kind)
		return limited(c, all), err
	}
	all, err := scenes.Load(os.DirFS(c.scenes), kind)
	return limited(c, all), err
}

func writeScenes(ctx context.Context, c config) error {
	if c.scenes == "" {
		return errors.New("name a folder with --scenes")
	}
	for _, kind := range kinds {
		count := kind.Count
		if c.limit > 0 {
			count = c.limit
		}
		if err := kind.WriteFolder(ctx, c.scenes, count, c.seed); err != nil {
			return err
		}
	}
	return nil
}
