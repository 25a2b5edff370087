#pragma once

// The subcommands. Each prints its results to standard output and its progress to standard error.

#include "clients/cli/command.h"

namespace aspire::cli {

void AddInitCommand(Command parent);
void AddSimCommand(Command parent);
void AddMapCommand(Command parent);
void AddServerCommand(Command parent);
void AddCredentialsCommand(Command parent);

void AddBenchMiCommand(Command bench);
void AddBenchPlannersCommand(Command bench);

}  // namespace aspire::cli
