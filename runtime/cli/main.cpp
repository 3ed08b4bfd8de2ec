#include "runtime/deck.hpp"

int main(int argc, char** argv) {
  return deck::CommandLine().run(argc, argv);
}
