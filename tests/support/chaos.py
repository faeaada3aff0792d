"""The closed loop with everything going wrong, and a witness that checks it after every tick.

Replay a seed with `ChaosLoop(seed).storm(hours)`; `log` then says what was done to it and when.
"""

from dataclasses import replace
from random import Random

from agent import tags
from agent.control.controller import Controller
from agent.control.request import answer
from agent.control.tuning import Tuning
from agent.tags import Mode
from benchmarks.generated import generated_plant, generated_scenario
from simulated_plc.closed_loop import ClosedLoop
from simulated_plc.scenario import Trouble
from tests.support.witness import Witness

TUNING = Tuning(search_steps=2_000)


class ChaosLoop(ClosedLoop):
    """A generated plant. Each mishap's chance is per tick; writes that matter fail more often."""

    def __init__(self, seed):
        self.random = random = Random(f"chaos {seed}")
        self.plant = generated_plant(seed, random.randint(3, 8), belt_load=random.uniform(0.4, 0.6))
        scenario = replace(generated_scenario(seed, self.plant), events=(), operator=None)
        super().__init__(self.plant, scenario, seed=seed, tuning=TUNING)
        self.witness = Witness(self.plc)
        self.log = []
        self.stormy = False
        self._events = []
        self._later = []
        self._link_down_until_s = 0.0
        self._seen_seq = 0
        self._mishaps = {
            self._disturb: 0.006,
            self._cut_link: 0.002,
            self._kill_agent: 0.001,
            self._stop_agent: 0.001,
            self._restart_plc: 0.001,
            self._turn_key: 0.002,
            self._glance: 0.1,
            self._accept: 0.1,
            self._reject: 0.002,
        }

    def storm(self, hours):
        self.stormy = True
        self.run(hours)

    def calm(self):
        """End every fault. What is still on its way arrives."""
        self.stormy = False
        self.plc.mode = Mode.AUTO
        for event in self._events:
            self.plc.lift(event)

    def tick(self):
        due = [action for at_s, action in self._later if at_s <= self.now.real_s]
        self._later = [entry for entry in self._later if entry[0] > self.now.real_s]
        for action in due:
            action()
        for mishap, chance in self._mishaps.items() if self.stormy else ():
            if self.random.random() < chance:
                mishap()
        notices, events = super().tick()
        self.witness.check(notices)
        return notices, events

    def receive(self):
        return super().receive() if self._linked else None

    def send(self, writes):
        """As the service does: in order, and no further than the first write that fails."""
        for name, value in writes.items() if self._linked else ():
            self.witness.sent(name, value)
            chance = 0.1 if self.plc.contract[name] in tags.NUMBERED else 0.01
            if not self._strikes(chance):
                self.plc.write(name, value)
                continue
            if self.random.random() < 0.5:
                self._note(f"lost {name} = {value}")
            else:
                delay_s = self._after(30, lambda n=name, v=value: self.plc.write(n, v))
                self._note(f"{delay_s} s late: {name} = {value}")
            return

    def search(self, request):
        controller = self.controller
        if self._strikes(0.1):
            self._note("the search fails")
            controller.deliver(request, None)
            return True
        if self._strikes(0.2):
            delay_s = self._after(20, lambda: controller.deliver(request, answer(request)))
            self._note(f"the search takes {delay_s} s")
            return False
        return super().search(request)

    @property
    def _linked(self):
        return self.now.real_s >= self._link_down_until_s

    def _strikes(self, chance):
        return self.stormy and self.random.random() < chance

    def _after(self, most_s, action):
        delay_s = self.random.randint(1, most_s)
        self._later.append((self.now.real_s + delay_s, action))
        return delay_s

    def _note(self, what):
        self.log.append((self.now.real_s, what))

    def _disturb(self):
        kind, random = self.random.choice(list(Trouble)), self.random
        item = random.choice(kind.ids_in(self.plant) or [None])
        factor, hours = random.uniform(0.5, 1.6), random.uniform(0.01, 0.6)
        self._events.append(self.plc.inject(kind, id=item, factor=factor, hours=hours))
        self._note(f"{kind} {item} for {hours:.2f} h")

    def _cut_link(self):
        self._link_down_until_s = self.now.real_s + self.random.choice((1, 3, 8, 15, 60))
        self._note(f"no link until {self._link_down_until_s:g} s")

    def _kill_agent(self):
        self._note("a new agent")
        self.controller = Controller(self.plant, TUNING, self.random.randrange(1000))
        self._cut_link()

    def _stop_agent(self):
        self.send(self.controller.stop())
        self._kill_agent()

    def _restart_plc(self):
        self._note("the PLC restarts")
        self.plc.restart()
        self.witness.plc_restarted()
        if self.random.random() < 0.7:
            self._cut_link()

    def _turn_key(self):
        self.plc.mode = self.random.choices(list(Mode), (1, 3, 4))[0]
        self._note(f"mode {self.plc.mode.name}")

    def _glance(self):
        """The operator answers the command seen last, which may be gone by then."""
        self._seen_seq = self.plc.tags[tags.RECEIVED.name]

    def _accept(self):
        self.plc.write(tags.ACCEPT.name, self._seen_seq)
        self.witness.clicked.add(self._seen_seq)

    def _reject(self):
        self.plc.write(tags.REJECT.name, self._seen_seq)
