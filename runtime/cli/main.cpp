#include "runtime/cli/command_line.hpp"

int main(int argc, char** argv) {
  return deck::runCommandLine(argc, argv);
}
