/* limpet-micro: runs the cases under Google Benchmark, with its flags. Files go under TMPDIR. */
#include <benchmark/benchmark.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <string>

#include "bench/micro/micro.h"

namespace
{

/* Google Benchmark calls a case several times, and its fixture is kept from one to the next. */
struct fixture_holder {
    std::string folder;
    const micro_case *owner = nullptr;
    void *fixture = nullptr;

    void switch_to(const micro_case *next)
    {
        if (next == owner) {
            return;
        }
        if (fixture != nullptr) {
            owner->release(fixture);
        }
        owner = next;
        fixture = next != nullptr ? next->prepare(next->variant, folder.c_str()) : nullptr;
    }
};

void measure(benchmark::State &state, const micro_case *which, fixture_holder *holder)
{
    holder->switch_to(which);
    if (holder->fixture == nullptr) {
        state.SkipWithError("not available on this machine");
        return;
    }
    uint64_t items = 0;
    uint64_t bytes = 0;
    while (state.KeepRunning()) {
        micro_work work = which->run(holder->fixture);
        benchmark::DoNotOptimize(work.result);
        items += work.items;
        bytes += work.bytes;
    }
    state.counters["per_item"] = benchmark::Counter(
        static_cast<double>(items), benchmark::Counter::kIsRate | benchmark::Counter::kInvert);
    if (bytes > 0) {
        state.SetBytesProcessed(static_cast<int64_t>(bytes));
    }
}

} // namespace

int main(int count, char **arguments)
{
    benchmark::Initialize(&count, arguments);
    if (benchmark::ReportUnrecognizedArguments(count, arguments)) {
        return EXIT_FAILURE;
    }
    fixture_holder holder;
    holder.folder = std::filesystem::temp_directory_path() / "limpet-micro-XXXXXX";
    if (mkdtemp(holder.folder.data()) == nullptr) {
        std::perror(holder.folder.c_str());
        return EXIT_FAILURE;
    }
    for (const micro_case *list :
         {write_path_cases, row_fetch_cases, postings_cases, analyzer_cases}) {
        for (const micro_case *which = list; which->name != nullptr; which++) {
            benchmark::RegisterBenchmark(which->name, measure, which, &holder)
                ->UseRealTime()
                ->Unit(benchmark::kMicrosecond);
        }
    }
    benchmark::RunSpecifiedBenchmarks();
    holder.switch_to(nullptr);
    std::filesystem::remove_all(holder.folder);
    return EXIT_SUCCESS;
}
