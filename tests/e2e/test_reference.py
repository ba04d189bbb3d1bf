"""The engine against reference.py, and properties that must hold of any policy."""
from collections import Counter
from random import Random

import reference
import worlds
from support import Case


class Reference(Case):
    def test_the_engine_agrees_with_the_reference_on_200000_decisions(self):
        reasons = Counter()
        for seed in range(400):
            maker = worlds.Maker(Random(seed))
            askings = [maker.asking() for _ in range(500)]
            found = self.decisions(worlds.files(self, maker.world), map(worlds.as_request, askings))
            self.assertEqual(len(found), len(askings))
            for asking, decision in zip(askings, found):
                reason = reference.decide(asking)
                reasons[reason] += 1
                if decision != (reason == "granted"):
                    self.fail(f"seed {seed}: expected {reason} for {worlds.as_request(asking)}")
        self.assertEqual(len(reasons), 9)
        self.assertGreater(min(reasons.values()), 2000, reasons)
        self.assertGreater(reasons["granted"], 30000, reasons)

    def test_order_never_matters(self):
        for seed in range(1000, 1040):
            random = Random(seed)
            maker = worlds.Maker(random)
            requests = [worlds.as_request(maker.asking()) for _ in range(300)]
            before = self.decisions(worlds.files(self, maker.world), requests)

            def shuffled(items):
                return random.sample(items, len(items))

            lines = worlds.declarations(maker.world, shuffled)
            for i in range(3):
                self.write(f"split/{i}.lua", "\n".join(lines[i::3]))
            self.write("shuffled.json", worlds.graph(maker.world, shuffled))
            after = self.decisions(["-p", "split", "-d", "shuffled.json", "--now", worlds.NOW],
                                   reversed(requests))
            self.assertEqual(after[::-1], before, seed)

    def changes(self, change):
        """How answers change, as pairs of before and after, where no condition asks the graph."""
        seen = Counter()
        for seed in range(2000, 2060):
            maker = worlds.Maker(Random(seed), graph_questions=False)
            requests = [worlds.as_request(maker.asking()) for _ in range(300)]
            before = self.decisions(worlds.files(self, maker.world), requests)
            change(maker)
            seen.update(zip(before, self.decisions(worlds.files(self, maker.world), requests)))
        return seen

    def test_a_new_grant_never_removes_access(self):
        seen = self.changes(worlds.Maker.add_grant)
        self.assertEqual(seen[True, False], 0)
        self.assertGreater(seen[False, True], 0)

    def test_a_new_forbid_never_adds_access(self):
        seen = self.changes(worlds.Maker.add_forbid)
        self.assertEqual(seen[False, True], 0)
        self.assertGreater(seen[True, False], 0)
