"""Write the made-up shop of the tutorial: orders.csv, yesterday.csv with one more day, and its products."""

import csv
import random
from datetime import date, timedelta
from pathlib import Path

OCCASIONS = {
    "for the office": ["tea", "milk", "biscuits", "coffee", "paper cups", "sugar"],
    "birthday party": ["cake", "candles", "balloons", "lemonade", "paper cups", "crisps"],
    "Sunday breakfast": ["eggs", "bacon", "bread", "orange juice", "coffee", "butter"],
    "pasta night": ["spaghetti", "tomatoes", "parmesan", "basil", "garlic", "red wine"],
}
FAVOURITES = ["cat food", "dog food", "nappies", "oat milk", "dark chocolate", "sardines", "honey", "tofu"]
DEPARTMENTS = {
    "Drinks": ["tea", "coffee", "lemonade", "orange juice", "red wine", "oat milk"],
    "Dairy": ["milk", "eggs", "butter", "parmesan"],
    "Bakery": ["biscuits", "cake", "bread"],
    "Fresh": ["bacon", "tomatoes", "basil", "garlic", "tofu"],
    "Larder": ["sugar", "crisps", "spaghetti", "dark chocolate", "sardines", "honey"],
    "Household": ["paper cups", "candles", "balloons", "cat food", "dog food", "nappies"],
}
CUSTOMERS, DAYS, ORDERS_A_DAY = 60, 120, 15


def write(path: str, days: range, rng: random.Random) -> None:
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        rows.writerow(["order", "date", "customer", "product", "note"])
        for day in days:
            for number in range(ORDERS_A_DAY):
                customer, occasion = rng.randrange(CUSTOMERS), rng.choice(list(OCCASIONS))
                products = rng.sample(OCCASIONS[occasion], rng.randint(1, 4))
                if rng.random() < 0.8:
                    products.append(FAVOURITES[customer % len(FAVOURITES)])
                when, note = date(2025, 1, 1) + timedelta(day), occasion if rng.random() < 0.7 else ""
                rows.writerows(
                    [f"o{day}-{number}", when, f"c{customer}", product, note] for product in products
                )


def write_products(path: str, departments: dict[str, list[str]], launched: date) -> None:
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        rows.writerow(["product", "name", "department", "launched"])
        for department, products in departments.items():
            rows.writerows([product, product.capitalize(), department, launched] for product in products)


if __name__ == "__main__":
    rng = random.Random(0)
    write("orders.csv", range(DAYS), rng)
    write("yesterday.csv", range(DAYS, DAYS + 1), rng)
    write_products("products.csv", DEPARTMENTS, date(2024, 6, 1))
    write_products("new-products.csv", {"Drinks": ["cocoa"], "Bakery": ["scones"]}, date(2025, 4, 28))
    print("Wrote orders.csv, yesterday.csv, products.csv and new-products.csv")
