// The problems solved with conditional critical sections in C++: absl's `LockWhen` under -DABSL,
// and otherwise nsync's `nsync_mu_wait`. `cpp.rs` builds and loads this file, and the Rust
// workloads drive it.
//
// Both libraries test once for waiters with the same function and argument, so a condition that
// needs nothing from its caller is given the shared object as its argument.

#include <cstddef>
#include <cstdint>
#include <vector>

#ifdef ABSL
#include <absl/synchronization/mutex.h>

struct Mutex {
  absl::Mutex raw;

  void lock() { raw.Lock(); }
  void unlock() { raw.Unlock(); }
  template <auto Ready, class T> void lock_when(T *on) { raw.LockWhen(absl::Condition(Ready, on)); }
  template <auto Ready, class T> void await(T *on) { raw.Await(absl::Condition(Ready, on)); }
};

// A library built without NDEBUG would otherwise track the order of locks.
[[gnu::constructor]] static void configure() {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
}
#else
#include <nsync.h>

struct Mutex {
  nsync::nsync_mu raw = NSYNC_MU_INIT;

  void lock() { nsync::nsync_mu_lock(&raw); }
  void unlock() { nsync::nsync_mu_unlock(&raw); }
  template <auto Ready, class T> void lock_when(T *on) {
    lock();
    await<Ready>(on);
  }
  template <auto Ready, class T> void await(T *on) {
    auto ready = [](const void *on) -> int { return Ready(static_cast<T *>(const_cast<void *>(on))); };
    if (!Ready(on)) nsync::nsync_mu_wait(&raw, ready, on, nullptr);
  }
};
#endif

struct alignas(128) Problem : Mutex {
  virtual ~Problem() = default;
};

// The argument of a condition that depends on its caller.
template <class T> struct Call {
  T *object;
  size_t argument;
};

struct Counter : Problem {
  uint64_t count = 0;
};

struct Buffer : Problem {
  std::vector<uint64_t> slots;
  size_t head = 0, length = 0;

  explicit Buffer(size_t capacity) : slots(capacity) {}
  size_t wrap(size_t index) const { return index < slots.size() ? index : index - slots.size(); }
  void push(uint64_t item) { slots[wrap(head + length++)] = item; }
  uint64_t pop() {
    uint64_t item = slots[head];
    head = wrap(head + 1);
    length--;
    return item;
  }
};
bool not_full(Buffer *b) { return b->length < b->slots.size(); }
bool not_empty(Buffer *b) { return b->length > 0; }
bool has_room(Call<Buffer> *c) { return c->object->length + c->argument <= c->object->slots.size(); }
bool holds(Call<Buffer> *c) { return c->object->length >= c->argument; }

struct Ring : Problem {
  size_t threads, current = 0;
  uint64_t taken = 0;

  explicit Ring(size_t threads) : threads(threads) {}
};
bool my_turn(Call<Ring> *c) { return c->object->current == c->argument; }

struct Table : Problem {
  std::vector<char> eating;

  explicit Table(size_t seats) : eating(seats) {}
};
bool may_eat(Call<Table> *c) {
  const auto &eating = c->object->eating;
  size_t seat = c->argument, last = eating.size() - 1;
  return !eating.at(seat == 0 ? last : seat - 1) && !eating.at(seat == last ? 0 : seat + 1);
}

struct Library : Problem {
  uint32_t readers = 0, writers = 0;
  bool writing = false;
};
bool may_read(Library *l) { return l->writers == 0; }
bool may_write(Library *l) { return l->readers == 0 && !l->writing; }

struct Gate : Problem {
  size_t level;
  uint64_t calls = 0;

  explicit Gate(size_t level) : level(level) {}
};
bool is_open(Gate *g) { return g->level == SIZE_MAX; }
bool is_above(Call<Gate> *c) { return c->object->level > c->argument; }
bool is_at(Call<Gate> *c) { return c->object->level == c->argument || is_open(c->object); }

// A critical section that lasts until the end of the scope.
template <class T> struct Inside {
  T *object;

  ~Inside() { object->unlock(); }
  T *operator->() const { return object; }
};

template <class T> Inside<T> enter(Problem *p) {
  p->lock();
  return {static_cast<T *>(p)};
}

template <class T, auto Ready> Inside<T> enter_when(Problem *p) {
  p->lock_when<Ready>(static_cast<T *>(p));
  return {static_cast<T *>(p)};
}

template <class T, auto Ready> Inside<T> enter_when(Problem *p, size_t argument) {
  Call<T> call{static_cast<T *>(p), argument};
  p->lock_when<Ready>(&call);
  return {call.object};
}

extern "C" {

void problem_delete(Problem *p) { delete p; }

Problem *counter_new(size_t) { return new Counter; }
void counter_increment(Problem *p) { enter<Counter>(p)->count++; }
uint64_t counter_value(Problem *p) { return enter<Counter>(p)->count; }

Problem *buffer_new(size_t capacity) { return new Buffer(capacity); }
void buffer_put(Problem *p, uint64_t item) { enter_when<Buffer, not_full>(p)->push(item); }
uint64_t buffer_take(Problem *p) { return enter_when<Buffer, not_empty>(p)->pop(); }
void buffer_put_all(Problem *p, const uint64_t *items, size_t count) {
  auto buffer = enter_when<Buffer, has_room>(p, count);
  for (size_t i = 0; i < count; i++) buffer->push(items[i]);
}
void buffer_take_exactly(Problem *p, uint64_t *into, size_t count) {
  auto buffer = enter_when<Buffer, holds>(p, count);
  for (size_t i = 0; i < count; i++) into[i] = buffer->pop();
}

Problem *ring_new(size_t threads) { return new Ring(threads); }
uint64_t ring_take_turn(Problem *p, size_t me) {
  auto ring = enter_when<Ring, my_turn>(p, me);
  ring->current = me + 1 == ring->threads ? 0 : me + 1;
  return ring->taken++;
}

Problem *table_new(size_t seats) { return new Table(seats); }
void table_pick_up(Problem *p, size_t seat) { enter_when<Table, may_eat>(p, seat)->eating.at(seat) = true; }
void table_put_down(Problem *p, size_t seat) { enter<Table>(p)->eating.at(seat) = false; }

Problem *library_new(size_t) { return new Library; }
void library_start_read(Problem *p) { enter_when<Library, may_read>(p)->readers++; }
void library_end_read(Problem *p) { enter<Library>(p)->readers--; }
void library_start_write(Problem *p) {
  auto library = enter<Library>(p);
  library->writers++;
  library->await<may_write>(library.object);
  library->writing = true;
}
void library_end_write(Problem *p) {
  auto library = enter<Library>(p);
  library->writing = false;
  library->writers--;
}

Problem *gate_new(size_t level) { return new Gate(level); }
void gate_await_open(Problem *p) { enter_when<Gate, is_open>(p); }
void gate_await_above(Problem *p, size_t mark) { enter_when<Gate, is_above>(p, mark); }
void gate_await_at(Problem *p, size_t mark) { enter_when<Gate, is_at>(p, mark); }
void gate_open(Problem *p) { enter<Gate>(p)->level = SIZE_MAX; }
uint64_t gate_call(Problem *p) { return ++enter<Gate>(p)->calls; }

}  // extern "C"
