// To add a command, write a file in commands/ that defines a Command and a
// Registration for it, and list the file in CMakeLists.txt.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/exit.h"
#include "clients/cli/syntax.h"

namespace pontoon::cli {

class Session;

class Command {
 public:
  virtual ~Command() = default;

  // Binds arguments to members, which hold their values by the time of Run.
  virtual void Declare(Syntax& /*syntax*/) {}
  // Whether, with these arguments, it has no use for the session's client.
  virtual bool offline() const { return false; }
  virtual absl::StatusOr<Exit> Run(Session& session) = 0;
};

struct CommandInfo {
  // Such as "route", or "link set" for one of the group "link".
  std::string name;
  std::string summary;
  // Whole command lines, for --help.
  std::vector<std::string> examples;
  // Whether it needs a real server, as one that writes does, and so cannot
  // take --file.
  bool needs_server = false;
  // For a group: the member that runs when none is named.
  std::string default_member;
};

// Each is a constant at namespace scope.
class Registration {
 public:
  using Factory = std::function<std::unique_ptr<Command>()>;

  // A group has no factory.
  explicit Registration(CommandInfo info, Factory factory = nullptr);

  // By name, which puts a group before its members.
  static const std::map<std::string, const Registration*>& All();

  const CommandInfo& info() const { return info_; }
  // Null for a group.
  std::unique_ptr<Command> Make() const {
    return factory_ ? factory_() : nullptr;
  }

 private:
  CommandInfo info_;
  Factory factory_;
};

// The factory of the command `T`.
template <typename T>
std::unique_ptr<Command> New() {
  return std::make_unique<T>();
}

}  // namespace pontoon::cli
