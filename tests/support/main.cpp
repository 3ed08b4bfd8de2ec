#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include "core/system/log.hpp"

int main(int argc, char** argv) {
  deck::configureLog(deck::LogLevel::off, deck::LogFormat::text);
  return doctest::Context(argc, argv).run();
}
