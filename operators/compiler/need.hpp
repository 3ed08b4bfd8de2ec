#pragma once

namespace deck {

/// Whether anything uses an expression's value. An operator whose value is costly to keep asks the context,
/// and one that only passes a value on passes its need on too. It is final once the config is compiled.
struct Need {
  static const Need always;
  static const Need never;
  /// For a function's value.
  static const Need ofCaller;

  bool isCertain = false;
  bool followsCaller = false;
  /// Another use of the same value.
  const Need* other = nullptr;
};

inline constexpr Need Need::always{.isCertain = true};
inline constexpr Need Need::never{};
inline constexpr Need Need::ofCaller{.followsCaller = true};

}  // namespace deck
