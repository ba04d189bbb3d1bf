"""Times, durations, dates and zones in conditions."""
import json
import struct
import zoneinfo
from datetime import datetime, timezone
from random import Random

from support import CATALOG, SANITIZED, Case, request

DAY = 86400
# Says whether date() gives each expected value, as YYYYMMDDhhmmss and then the weekday.
COMPARER = CATALOG + """permit "p" { "doc:read", when = function(req)
  local zone, all = req.context.zone, req.context.all
  for i = 1, #all, 2 do
    local t = date(all[i], zone)
    local got = (((((t.year * 100 + t.month) * 100 + t.day) * 100 + t.hour) * 100 + t.minute) * 100 + t.second) * 10
    if got + t.weekday ~= all[i + 1] then return false end
  end
  return true
end }"""


def expected(time, zone):
    local = datetime.fromtimestamp(time, zone)
    return int(f"{local.year}{local:%m%d%H%M%S}{local.isoweekday()}")


def changes(zone, start, end, step):
    """The second before and the second of each change of offset, by bisection."""
    def offset(time):
        return datetime.fromtimestamp(time, zone).utcoffset()

    before = offset(start)
    for low in range(start, end, step):
        high = low + step
        after = offset(high)
        if before != after:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == before else (low, middle)
            yield from (low, high)
        before = after


def zone_file(rule, leaps=0):
    def header(leap_count):
        return b"TZif3" + bytes(15) + struct.pack(">6I", 0, 0, leap_count, 0, 1, 1)
    return header(0) + bytes(7) + header(leaps) + bytes(7 + 12 * leaps) + f"\n{rule}\n".encode()


class Times(Case):
    def value(self, expression, env=None):
        """What a condition computes, or the error that it raises."""
        world = self.world(CATALOG + f'permit "p" {{ "*", when = function() print({expression}) return true end }}')
        told = json.loads(self.ambit("explain", *world, "user:a", "doc:read", "doc:d", "--json", status=None,
                                     env=env).stdout)
        condition = (told["granted_by"] or told["near_misses"])[0]["condition"]
        return condition.get("error") or condition["reads"][-1]["value"]

    def compare(self, cases):
        lines = "".join(json.dumps(request("user:a", "doc:read", "doc:d", {"zone": name, "all": pairs})) + "\n"
                        for name, pairs in cases)
        out = self.ambit("check", *self.world(COMPARER), "--batch", "-", "--condition-steps", 10 ** 9,
                         "--condition-memory", 10 ** 9, stdin=lines).stdout.splitlines()
        self.assertEqual(len(out), len(cases))
        return [name for (name, _), line in zip(cases, out) if not json.loads(line)["decision"]]

    def test_every_zone_agrees_with_python_around_each_change_up_to_2100(self):
        names = sorted(name for name in zoneinfo.available_timezones() if name != "localtime")
        start, end = (int(datetime(year, 1, 1, tzinfo=timezone.utc).timestamp()) for year in (1850, 2101))
        cases, random = [], Random(1)
        for name in names[::10 if SANITIZED else 1]:
            zone = zoneinfo.ZoneInfo(name)
            times = [*changes(zone, start, end, 20 * DAY), *(random.randrange(start, end) for _ in range(200))]
            cases.append((name, [each for time in times for each in (time, expected(time, zone))]))
        self.assertGreater(len(names), 400)
        self.assertEqual(self.compare(cases), [])
        self.assertEqual(self.compare([("Europe/London", dict(cases)[names[0]])]), ["Europe/London"])

    def test_the_calendar_agrees_with_python_in_every_year(self):
        random = Random(2)
        times = [int(datetime(year, month, 1, tzinfo=timezone.utc).timestamp()) + shift for year in range(2, 10000)
                 for month, shift in ((1, random.randint(-1, 0)), (3, random.randint(-1, 0)))]
        self.assertEqual(self.compare([("UTC", [each for time in times for each in (time, expected(time, timezone.utc))]
                                        )]), [])

    def test_every_form_of_a_zones_rule_is_understood(self):
        for rule, time, hour in [("A0B,J60/0,J300", "2028-02-29T23:00Z", "23"),
                                 ("A0B,J60/0,J300", "2028-03-01T00:00Z", "1"),
                                 ("A0B,59/0,300", "2028-02-29T00:00Z", "1"),
                                 ("A0B,0/0,J365/25", "2028-01-01T00:00Z", "1"),
                                 ("A0B,0/0,J365/25", "2028-12-31T22:59Z", "23"),
                                 ("<+0530>-5:30", "2028-01-01T00:30Z", "6")]:
            self.write("zones/Own", zone_file(rule))
            self.assertEqual(self.value(f'hour(time "{time}", "Own")', {"TZDIR": "zones"}), hour, (rule, time))

    def test_a_zone_that_cannot_be_used_raises(self):
        self.write("zones/Leaps", zone_file("A0", leaps=1))
        self.write("zones/Short", zone_file("A0")[:-5])
        self.write("zones/Folder/Fine", zone_file("A0"))
        self.write("Outside", zone_file("A0"))
        for name, cause in [("Leaps", "not one that can be used"), ("Short", "not one that can be used"),
                            *((each, "is not a time zone") for each in (
                                "Folder", "Folder//Fine", "Folder/../../Outside", f"{self.folder}/Outside", "",
                                "localtime"))]:
            self.assertIn(cause, self.value(f'hour(0, "{name}")', {"TZDIR": "zones"}), name)
        self.assertIn("seems to lack tzdata", self.value('hour(0, "Europe/Berlin")', {"TZDIR": "none"}))

    def test_the_helpers_give_what_the_manual_says(self):
        for expression, value in [
            ('time "2027-03-01T12:00:00+02:00"', "1803895200"), ('time "1969-12-31T23:59:59.5Z"', "-1"),
            ('duration "90s", duration "1h30m", duration "7d", duration "0s"', "90 5400 604800 0"),
            ('weekday(0), hour(0, "-03:30"), weekday(0, "America/Lima")', "4 20 3"),
            ('in_cidr("203.0.113.9", "::/0"), in_cidr("::ffff:203.0.113.9", "::/8")', "false false"),
            ('in_cidr("::1", "::/0"), in_cidr("::1", "0.0.0.0/0"), in_cidr("1.2.3.4", "::ffff:0:0/96")',
             "true false true"),
        ]:
            self.assertEqual(self.value(expression), value, expression)

    def test_a_slip_raises(self):
        for expression, cause in [
            *((f"{name}(1803895200000)", "not milliseconds") for name in ("hour", "weekday", "date")),
            ('time "2027-03-01T12:00:00"', "no time zone"), ("time(0)", "string expected"), ("date(0).wday", '"wday"'),
            *((f'duration "{text}"', "is not a duration")
              for text in ("", "1", "h", "1.5h", "30m1h", "1h1h", "-1h", "1w")),
            ('duration "99999999999999999999d"', "longer than"), ('date("2027-03-01T12:00:00Z")', "number expected"),
        ]:
            self.assertIn(cause, self.value(expression), expression)

    def test_an_explanation_shows_times_as_times(self):
        world = self.world(CATALOG + 'permit "p" { "*", when = function(req) '
                           'return date(req.now, "Asia/Tokyo").day == 1 end }')
        self.assert_says(self.ambit("explain", *world, "user:a", "doc:read", "doc:d", "--now", "2027-07-02T23:30Z",
                                    status=1).stdout, "req.now = 2027-07-02T23:30:00Z", "Saturday 2027-07-03 08:30:00")
