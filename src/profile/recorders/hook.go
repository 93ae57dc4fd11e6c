// An overlay adds this file to the package that is profiled. Every name has a prefix, so that none can clash.
package main

import (
	dlvMcpOS "os"
	dlvMcpRuntime "runtime"
	dlvMcpPprof "runtime/pprof"
	dlvMcpSync "sync"
	dlvMcpTime "time"
	_ "unsafe"
)

// The runtime calls exit hooks both when main returns and on os.Exit. Before Go 1.23 the function was
// runtime.addExitHook(f, runOnFailure), whose arguments are passed just as this struct is.
//
//go:linkname dlvMcpAddExitHook internal/runtime/exithook.Add
func dlvMcpAddExitHook(hook struct {
	run          func()
	runOnFailure bool
})

// A variable of the first file is initialised before the package's other variables and its init functions.
var _ = dlvMcpStart(dlvMcpOS.Getenv("DLV_MCP_PROFILE_KIND"))

func dlvMcpStart(kind string) bool {
	// A program that starts itself again must not write over this profile.
	dlvMcpOS.Unsetenv("DLV_MCP_PROFILE_KIND")
	if kind == "" {
		return false
	}
	file, err := dlvMcpOS.Create(dlvMcpOS.Getenv("DLV_MCP_PROFILE_FILE"))
	if err != nil {
		panic(err)
	}
	var once dlvMcpSync.Once
	save := func() { once.Do(func() { dlvMcpSave(kind, file) }) }
	dlvMcpAddExitHook(struct {
		run          func()
		runOnFailure bool
	}{save, true})
	limit, _ := dlvMcpTime.ParseDuration(dlvMcpOS.Getenv("DLV_MCP_PROFILE_TIME"))
	dlvMcpTime.AfterFunc(limit, func() {
		save()
		// Tests may forbid os.Exit(0). The code of a run that was stopped is not reported.
		dlvMcpOS.Exit(1)
	})
	switch kind {
	case "cpu":
		dlvMcpPprof.StartCPUProfile(file)
	case "heap", "allocs":
		dlvMcpRuntime.MemProfileRate = 16 << 10
	case "block":
		dlvMcpRuntime.SetBlockProfileRate(1)
	case "mutex":
		dlvMcpRuntime.SetMutexProfileFraction(1)
	}
	return true
}

func dlvMcpSave(kind string, file *dlvMcpOS.File) {
	switch kind {
	case "cpu":
		dlvMcpPprof.StopCPUProfile()
		return
	case "heap", "allocs":
		// A memory profile is as of the last collection.
		dlvMcpRuntime.GC()
	}
	dlvMcpPprof.Lookup(kind).WriteTo(file, 0)
}
