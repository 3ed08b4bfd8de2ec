#pragma once

#include <chrono>
#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "core/tasks/doorbell.hpp"
#include "core/time/schedule.hpp"
#include "operators/access/policy.hpp"
#include "operators/outside/mail_message.hpp"
#include "operators/validation/json_schema.hpp"

namespace deck {

// What a config says of the work that outlasts a request or leaves the server: jobs, services, mail and
// files.

struct Retries {
  std::int64_t attempts = 10;
  /// The first wait. Each later one is twice as long.
  std::chrono::milliseconds after = std::chrono::seconds(10);
};

struct JobDefinition {
  std::string name;
  /// Absent for one of Deck's own. Their names start with `$`, and their inputs are sealed.
  Node written;
  /// What the runner's bell is rung with.
  Doorbell::Topics topic = 0;

  Retries retries;
  std::chrono::milliseconds timeout = std::chrono::minutes(5);
  /// How many may run at once on all nodes together, where that is bounded; and how many on one.
  std::optional<std::size_t> concurrency;
  std::size_t workers = 32;
  bool isTransaction = false;
  std::optional<Schedule> schedule;
  /// With its zone. It changes when the schedule does.
  std::string scheduleText;
  std::optional<JsonSchema> input;

  /// It has `job` in its first slot.
  Expression pipeline;
  std::size_t slots = 1;

  bool isBuiltIn() const { return !written; }
  bool isFedByOperator() const { return isBuiltIn() && !schedule; }
};

/// With this status, a job of Deck's own says that no further attempt can help.
inline constexpr int goneForGood = 410;

struct Service {
  std::string_view name;
  /// Empty where it takes any public host.
  std::string_view url;
  bool takesAnyPublicHost = false;
  /// With that, any other host too, since its URLs come from the config or from an issuer that this names.
  bool trustsUrls = false;
  std::chrono::milliseconds timeout = std::chrono::seconds(10);
  /// Where it isn't zero, a call fails once nothing has moved for that long.
  std::chrono::seconds longestSilence{0};
  std::size_t maxBytes = std::size_t{8} << 20;
  /// Empty for the system's authorities.
  std::string caFile;
  /// It gives an object, or missing, and is evaluated in that frame.
  Expression headers;
  Fragment headersFrame;
  /// For the webhooks that go to it.
  Retries retries;
};

struct MailSettings {
  /// On one node. Mail servers allow a client few connections.
  static constexpr std::size_t mostAtOnce = 4;

  /// Empty where messages are written to the outbox. It may hold a password.
  std::string url;
  Mailbox from{"", "deck@localhost"};
  std::string caFile;
  std::filesystem::path outbox;
  Retries retries;
};

struct FileSettings {
  /// The config has a file field, or a route that takes files.
  bool areUsed = false;
  /// For openStore(). Nothing where the config would have to name one.
  std::optional<std::string> url;
};

struct Outside {
  /// The definition of that name, added if need be, together with the collections that jobs need.
  JobDefinition& define(Program& program, const std::string& name);
  const JobDefinition* findJob(std::string_view name) const;
  /// The names of those that a user may start: the config's, and Deck's own that have a schedule.
  std::vector<std::string_view> startableJobs() const;
  /// Deck's own, added if need be, through which it reaches identity providers.
  const Service& authService();
  bool sendsMail() const { return findJob(mailJobName) != nullptr; }

  static constexpr std::string_view mailJobName = "$sendMail";
  static constexpr std::string_view authServiceName = "_auth";

  std::map<std::string, JobDefinition, std::less<>> jobs;
  std::map<std::string_view, Service> services;
  MailSettings mail;
  FileSettings files;
};

}  // namespace deck
